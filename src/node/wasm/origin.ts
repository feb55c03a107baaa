import { type Hex, toHex } from '../../base/bytes.ts';
import { StartError } from '../../base/errors.ts';
import { type ChainOrigin, type ChainRecord, requireKind } from '../../chain/folder/data-folder.ts';
import { clearImport, StateDigest, writeGenesis } from '../../chain/folder/genesis.ts';
import { buildImportedState, importChildEntries, importEntries } from '../../chain/folder/state-import.ts';
import { blake2_256 } from '../../crypto/hash.ts';
import { stateVersionOf } from '../../primitives/version.ts';
import type { Store } from '../../store/store.ts';
import { openSource } from '../spec-file/source.ts';
import type { RuntimeGenesis, RuntimeSources } from './genesis.ts';
import type { TakePiece } from './read-spec.ts';

export interface RuntimeFlags {
  runtime: string;
  chain?: string;
  preset?: string;
  defaultHeapPages?: number;
}

async function digestOf(genesis: RuntimeGenesis, take?: TakePiece): Promise<Hex> {
  const digest = new StateDigest();
  await genesis.readState((piece) => {
    digest.add(piece.entries, piece.child);
    return take?.(piece);
  });
  return digest.hex;
}

function givenOf({ given }: RuntimeGenesis, digest: Hex): NonNullable<ChainRecord['given']> {
  return { specName: given.runtime.version.spec_name, codeHash: toHex(blake2_256(given.bytes)), digest };
}

/**
 * A chain that comes from `--runtime`. On a restart the files are read only if they have changed. They then name the
 * same chain if they give the same genesis, or if they are a rebuild: other code of the same spec name, in a spec of
 * the same id or alone.
 */
export class RuntimeOrigin implements ChainOrigin {
  readonly #sources: RuntimeSources;
  readonly #fingerprint: string;
  #genesis: Promise<RuntimeGenesis> | undefined;

  static async open(
    flags: RuntimeFlags,
    options?: Pick<RuntimeSources, 'warn' | 'replacesCode'>,
  ): Promise<RuntimeOrigin> {
    const runtime = await openSource(flags.runtime, '--runtime');
    const chain = flags.chain === undefined ? undefined : await openSource(flags.chain);
    const { preset, defaultHeapPages } = flags;
    return new RuntimeOrigin({ runtime, chain, preset, defaultHeapPages, ...options });
  }

  constructor(sources: RuntimeSources) {
    this.#sources = sources;
    this.#fingerprint = [sources.runtime.fingerprint, sources.chain?.fingerprint, sources.preset].join();
  }

  genesis(): Promise<RuntimeGenesis> {
    this.#genesis ??= import('./genesis.ts').then(({ loadGenesis }) => loadGenesis(this.#sources));
    return this.#genesis;
  }

  async create(store: Store): Promise<ChainRecord> {
    const genesis = await this.genesis();
    const { runtime } = genesis.code;
    await clearImport(store);
    const digest = await digestOf(genesis, ({ entries, child }) =>
      child === undefined ? importEntries(store, runtime.schema, entries) : importChildEntries(store, child, entries),
    );
    const state = await buildImportedState(store, stateVersionOf(runtime.version));
    const { hash } = await writeGenesis(store, state, await genesis.describeAt(store.state(state.roots).trie));
    const { identity } = genesis;
    return { hash, identity, kind: 'runtime', fingerprint: this.#fingerprint, digest, given: givenOf(genesis, digest) };
  }

  async match(folder: string, record: ChainRecord): Promise<ChainRecord> {
    requireKind(folder, record, 'runtime');
    if (record.fingerprint === this.#fingerprint) return record;
    const genesis = await this.genesis();
    const { isCodeAlone } = genesis;
    const last = record.given;
    // Code alone says nothing of a genesis, unless a preset is named.
    const isSilent = isCodeAlone && this.#sources.preset === undefined;
    const given = givenOf(genesis, isSilent ? (last?.digest ?? record.digest) : await digestOf(genesis));
    const hasSameName = given.specName === last?.specName;
    const isRebuild = given.codeHash !== last?.codeHash && (isCodeAlone || genesis.identity.id === record.identity.id);
    if (hasSameName && (isRebuild || given.digest === record.digest || given.digest === last.digest)) {
      const identity = isCodeAlone ? record.identity : genesis.identity;
      return { ...record, identity, fingerprint: this.#fingerprint, given };
    }
    const fault = hasSameName
      ? 'has another genesis'
      : `has the runtime ${JSON.stringify(given.specName)} in place of ${JSON.stringify(last?.specName)}`;
    throw new StartError(
      `${folder} holds the chain ${JSON.stringify(record.identity.name)} with genesis ${record.hash}, and ${genesis.path} ${fault}; pass that chain's --runtime, or another --base-path`,
    );
  }
}
