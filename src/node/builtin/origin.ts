import type { Hex } from '../../base/bytes.ts';
import { StartError } from '../../base/errors.ts';
import {
  type ChainRecord,
  type FolderOptions,
  type OpenChain,
  openFolder,
  requireKind,
} from '../../chain/folder/data-folder.ts';
import { clearImport, type GenesisEntry, StateDigest, writeGenesis } from '../../chain/folder/genesis.ts';
import { buildImportedState, importEntries } from '../../chain/folder/state-import.ts';
import { DEFAULT_SS58_PREFIX, ss58PrefixOf } from '../../chain/identity.ts';
import { withSchema } from '../../primitives/version.ts';
import { genesisRecord, genesisStamp, issuanceEntry } from '../../runtime/builtin/genesis.ts';
import type { Store } from '../../store/store.ts';
import { type BuiltinSpec, readEntries, type SpecContent } from './spec.ts';

async function summarize(
  spec: BuiltinSpec,
  take?: (entries: readonly GenesisEntry[]) => Promise<void>,
): Promise<SpecContent & { digest: Hex }> {
  const digest = new StateDigest();
  const content = await readEntries(spec, async (entries) => {
    digest.add(entries);
    await take?.(entries);
  });
  return { ...content, digest: digest.hex };
}

async function importGenesis(store: Store, spec: BuiltinSpec): Promise<ChainRecord> {
  await clearImport(store);
  // The prefix may stand at the end of the spec, and changes nothing in the maps' layout.
  const usual = withSchema(genesisRecord(DEFAULT_SS58_PREFIX));
  const { identity, digest, misfit } = await summarize(spec, (entries) => importEntries(store, usual.schema, entries));
  if (misfit) throw new StartError(`${spec.label}: ${misfit}`);
  const prefix = ss58PrefixOf(identity);
  await importEntries(store, usual.schema, genesisStamp(prefix));
  const runtime = prefix === DEFAULT_SS58_PREFIX ? usual : genesisRecord(prefix);
  const { hash } = await writeGenesis(store, await buildImportedState(store), runtime);
  return { hash, fingerprint: spec.fingerprint, digest, identity };
}

/** The record that this spec should have. Throws if the spec is another chain's. */
export async function matchSpec(folder: string, record: ChainRecord, spec: BuiltinSpec): Promise<ChainRecord> {
  requireKind(folder, record, undefined);
  if (spec.fingerprint === record.fingerprint) return record;
  const { identity, digest, usesOldNames } = await summarize(spec);
  // The first release ignored the old pallet names, so a chain that it made from such a spec began empty.
  const beganEmpty = usesOldNames && record.digest === new StateDigest().add([issuanceEntry(0n)]).hex;
  if (digest === record.digest || beganEmpty) return { ...record, identity, fingerprint: spec.fingerprint };
  throw new StartError(
    `${folder} holds the chain ${JSON.stringify(record.identity.name)} with genesis ${record.hash}, and ${spec.label} has another genesis; pass that chain's --chain, or another --base-path`,
  );
}

export function openChain(folder: string, spec: BuiltinSpec, options: FolderOptions): Promise<OpenChain> {
  return openFolder(
    folder,
    { match: (_, record) => matchSpec(folder, record, spec), create: (store) => importGenesis(store, spec) },
    options,
  );
}
