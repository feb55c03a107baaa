import { metadata } from '@polkadot-api/substrate-bindings';
import { type Hex, toHex } from '../../../base/bytes.ts';
import { t } from '../../../codec/describe.ts';
import { MapLayout } from '../../../codec/keys/layout.ts';
import {
  encodeMetadata,
  type MetadataVersion,
  type PalletMetadata,
  type RuntimeMetadata,
} from '../../../codec/metadata/write.ts';
import { encode } from '../../../codec/scale/scale.ts';
import { type Type, within } from '../../../codec/type.ts';
import { type RuntimeRecord, type RuntimeVersion, runtimeVersionType } from '../../../primitives/version.ts';
import { runtimeApis } from '../apis.ts';
import { type Constant, constant } from '../framework/pallet.ts';
import type { PalletSet } from '../framework/pallet-set.ts';
import { identityOf } from '../identity.ts';
import { PREBUILT } from '../prebuilt.ts';
import { runtimeVersion } from '../version.ts';
import { addTypeNames } from './type-names.ts';

/** What a runtime's metadata says that comes from the chain and not from the pallets. */
export interface ChainFacts {
  specVersion: number;
  ss58Prefix: number;
}

const phaseType = t.named(
  'frame_system::Phase',
  t.enum({ ApplyExtrinsic: t.u32, Finalization: null, Initialization: null }),
);
const topicsType = t.sequence(t.hash);

function eventsType(event: Type): Type {
  const record = t.struct({ phase: phaseType, event, topics: topicsType });
  return t.sequence(t.named('frame_system::EventRecord', record, { E: event, T: t.hash }));
}

function constantsOf(constants: Record<string, Constant> = {}): PalletMetadata['constants'] {
  return Object.entries(constants).map(([name, { type, value, docs }]) => ({
    name,
    type,
    docs,
    value: within(name, () => encode(type, value)),
  }));
}

function versionOf(runtime: PalletSet, specVersion: number): RuntimeVersion {
  return runtimeVersion(
    specVersion,
    runtimeApis(runtime).map((api) => [api.id, api.version]),
  );
}

function metadataOf(runtime: PalletSet, { specVersion, ss58Prefix }: ChainFacts): RuntimeMetadata {
  const event = runtime.outerEnum('RuntimeEvent', (pallet) => pallet.eventType);
  const pallets = runtime.pallets.map((pallet): PalletMetadata => {
    const { name, index, docs, constants } = pallet.description;
    const storage = [...pallet.maps];
    const ofChain: Record<string, Constant> = {};
    if (name === 'System') {
      storage.push({
        layout: new MapLayout(name, 'Events', [], eventsType(event)),
        fallback: Uint8Array.of(0),
        docs: "This block's events.",
      });
      ofChain.Version = constant(runtimeVersionType, versionOf(runtime, specVersion), "The runtime's version.");
      ofChain.SS58Prefix = constant(t.u16, ss58Prefix, "The prefix of this chain's addresses.");
    }
    return {
      name,
      index,
      docs,
      storage,
      constants: within(name, () => constantsOf({ ...constants, ...ofChain })),
      calls: runtime.callTypes.get(pallet),
      events: pallet.eventType,
      errors: pallet.errorType,
    };
  });
  return {
    pallets,
    apis: runtimeApis(runtime),
    runtime: t.named('espalier_runtime::Runtime', t.struct({})),
    call: runtime.callType,
    event,
    error: runtime.outerEnum('RuntimeError', (pallet) => pallet.errorType),
    extrinsic: runtime.extrinsic,
  };
}

function prebuiltRecord(runtime: PalletSet, { specVersion, ss58Prefix }: ChainFacts): RuntimeRecord | undefined {
  if (!PREBUILT || runtime.pallets.length !== PREBUILT.palletCount) return undefined;
  const { record } = PREBUILT;
  return ss58Prefix === PREBUILT.ss58Prefix && specVersion === record.version.spec_version ? record : undefined;
}

export function describeRuntime(runtime: PalletSet, facts: ChainFacts): RuntimeRecord {
  const prebuilt = prebuiltRecord(runtime, facts);
  if (prebuilt) return prebuilt;
  const described = metadataOf(runtime, facts);
  const at = (version: MetadataVersion): Hex => encodeMetadata(described, version, addTypeNames);
  return { version: versionOf(runtime, facts.specVersion), metadata: { 14: at(14), 15: at(15), 16: at(16) } };
}

function compare(runtime: PalletSet, record: RuntimeRecord, ss58Prefix: number): 'same' | 'reworded' | 'other' {
  const facts = { specVersion: record.version.spec_version, ss58Prefix };
  const own =
    prebuiltRecord(runtime, facts)?.metadata[15] ?? encodeMetadata(metadataOf(runtime, facts), 15, addTypeNames);
  if (own === record.metadata[15]) return 'same';
  return identityOf(own) === identityOf(record.metadata[15]) ? 'reworded' : 'other';
}

/** Whether `record` describes these pallets, whatever its docs and type names. */
export function isRecordOf(runtime: PalletSet, record: RuntimeRecord, ss58Prefix: number): boolean {
  return compare(runtime, record, ss58Prefix) !== 'other';
}

function withTypeNames(stored: Hex): Hex {
  const decoded = metadata.dec(stored);
  const { tag, value } = decoded.metadata;
  if (tag === 'v14' || tag === 'v15' || tag === 'v16') addTypeNames(value.lookup);
  return toHex(metadata.enc(decoded));
}

/** A stored runtime with today's text, or `undefined` if it has that. One of other pallets keeps its own docs. */
export function reworded(runtime: PalletSet, record: RuntimeRecord, ss58Prefix: number): RuntimeRecord | undefined {
  const likeness = compare(runtime, record, ss58Prefix);
  if (likeness === 'same') return undefined;
  if (likeness === 'reworded')
    return describeRuntime(runtime, { specVersion: record.version.spec_version, ss58Prefix });
  const { 14: v14, 15: v15, 16: v16 } = record.metadata;
  const named = withTypeNames(v15);
  if (named === v15) return undefined;
  return { ...record, metadata: { 14: withTypeNames(v14), 15: named, 16: withTypeNames(v16) } };
}
