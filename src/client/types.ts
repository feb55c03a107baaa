export type Json = null | boolean | number | string | Json[] | { [name: string]: Json };

/** A key part in any of its JSON forms; a `bigint` anywhere in it is sent as a decimal string. */
export type Part = Json | bigint | Part[] | { [name: string]: Part };

/** A block's number or hash, `'finalized'`, or a date with a zone for the last block at or before it. */
export type BlockRef = number | string | Date;

export interface BlockId {
  number: number;
  hash: string;
}

export interface AtBlock {
  block: BlockId;
}

/** An answer says nothing of the blocks before `from`, or of those in `gaps`. */
export interface Covers {
  from: number;
  gaps: { from: number; to: number }[];
}

export interface OfHistory extends AtBlock {
  covers: Covers;
}

/** Only an answer from a map of history has `covers`. */
export interface OfMap extends AtBlock {
  covers?: Covers;
  /** If an index lacks entries of its map because they do not decode: how many. */
  unindexed?: number;
}

export interface Paged extends AtBlock {
  /** `null` at the end. */
  cursor: string | null;
}

export interface PageParams {
  limit?: number;
  cursor?: string;
}

export interface Selection {
  map: string;
  prefix?: Part[];
  gt?: Part[];
  gte?: Part[];
  lt?: Part[];
  lte?: Part[];
}

export interface RangeParams extends Selection, PageParams {
  at?: BlockRef;
  reverse?: boolean;
  offset?: number;
  keysOnly?: boolean;
  raw?: boolean;
}

export interface Sides {
  left: Selection;
  right: Selection;
  at?: BlockRef;
}

export interface Entry<Key = Json[]> {
  key: Key;
  /** Absent with `keysOnly`. */
  value?: Json;
}

export interface Change<Key = Json[]> {
  key: Key;
  type: 'insert' | 'update' | 'remove';
  value: Json;
  previous: Json;
}

export interface VersionsParams extends PageParams {
  map: string;
  key?: Part[];
  from?: BlockRef;
  to?: BlockRef;
  reverse?: boolean;
}

/** The value that an entry had from a block on; `null` after a removal. */
export interface Version extends AtBlock {
  timestamp: number | null;
  value: Json;
}

export interface MapInfo {
  name: string;
  keys: {
    name: string;
    type: string;
    hasher: string;
    /** The type that was hashed, for a part that is listed by its hash. */
    preimage?: string;
    variants?: { name: string; type: string | null }[];
  }[];
  value: string;
  /** `null` for a map that a fork or mirror does not hold. */
  count: number | null;
  /** For an index by value: its map, the first block that has it, and the entries left out. */
  indexOf?: string;
  since?: number;
  skipped?: number;
}

export interface SumParams extends Selection, PageParams {
  /** A path such as `data.free`; by default the value itself. */
  field?: string;
  at?: BlockRef;
}

export interface ChainEvent {
  pallet: string;
  name: string;
  fields: Record<string, Json>;
}

export interface BlockEvent extends ChainEvent {
  /** Its position among all events of the block. */
  index: number;
}

export interface NamedError {
  name: string;
  docs: string;
}

/** Outcome, fee and events are `null` where they are not known. */
export interface Extrinsic {
  index: number;
  hash: string;
  signer: string | null;
  nonce: number | null;
  tip: string | null;
  call: { pallet: string; name: string; args: Record<string, Json> };
  success: boolean | null;
  error: NamedError | null;
  /** Of calls within it, as in a batch, that failed. */
  innerErrors?: NamedError[];
  fee: string | null;
  /** The asset in which the fee is counted; `null` for the chain's own token. */
  feeAsset: Json;
  events: BlockEvent[] | null;
}

export interface BlockFigures {
  timestamp: number | null;
  /** The share of the block's weight that was used, from 0 to 1. */
  fullness: number | null;
}

export interface DecodedBlock extends OfHistory, BlockFigures {
  parentHash: string;
  stateRoot: string;
  extrinsicsRoot: string;
  specVersion: number;
  extrinsics: Extrinsic[];
  events: BlockEvent[] | null;
}

/** An unsigned transaction has no signer, nonce or tip. */
export interface PoolItem {
  hash: string;
  signer?: string;
  nonce?: number;
  tip?: string;
  priority: string;
  call?: string;
}

export interface Explanation {
  valid: boolean;
  reason: string;
  hash: string;
  signer?: string;
  nonce?: number;
  fee?: string;
  /** If the fee is paid in an asset: that asset, and the fee before it is converted. There is then no `fee`. */
  feeAsset?: Json;
  nativeFee?: string;
  tip?: string;
  priority?: string;
  expectedNonce?: number;
  signingPayload?: string;
  era?: { birth: number; death: number };
  tipToReplace?: string | null;
}

export interface NodeStatus {
  kind: 'builtin' | 'runtime' | 'fork' | 'mirror';
  runtime: { specName: string; specVersion: number; codeHash?: string; whyNoTypes?: string };
  /** Genesis, or the block at which a fork or mirror began. */
  firstBlock: BlockId;
  head: BlockId;
  finalized: BlockId;
  upstream?: string;
  /** How many finalized blocks a mirror has yet to store. */
  lag?: number;
  whyNotReady?: string;
  ss58Prefix: number;
  hasControls: boolean;
  tasks: { label: string; done: number; total?: number }[];
}

/** A type as this API's JSON shows it. It names the types that it holds by their positions in the table. */
export interface TypeInfo<Ref = number> {
  kind: 'bool' | 'integer' | 'text' | 'bytes' | 'bits' | 'account' | 'option' | 'list' | 'tuple' | 'struct' | 'enum';
  /** Empty for the fields of a variant. */
  name: string;
  /** Whether an integer is an amount of the chain's own token. */
  isAmount?: boolean;
  length?: number;
  of?: Ref;
  members?: { name: string; type?: Ref; docs?: string }[];
}

export interface TypeTable {
  call: number;
  event: number;
  account: number;
  origin: number | null;
  pallets: { name: string; docs: string }[];
  maps: { name: string; docs: string; keys: number[]; value: number }[];
  types: TypeInfo[];
}

/** A call, as SCALE hex or JSON, and `Root`, `None`, an account or a value of the runtime's origin type. */
export interface Dispatch {
  call: Json;
  origin: Json;
}

export interface CallOutcome {
  success: boolean;
  error: NamedError | null;
  /** Of calls within it, as in a batch, that failed. */
  innerErrors?: NamedError[];
  events: ChainEvent[];
}

/** Espalier's own methods: their parameter and their result. */
export interface Methods {
  ordered_v1_maps: [{ at?: BlockRef; history?: boolean }, OfMap & { maps: MapInfo[]; whyNoTypes?: string }];
  ordered_v1_get: [
    { map: string; key?: Part[]; at?: BlockRef },
    OfMap & { exists: boolean; value: Json; storageKey: string },
  ];
  ordered_v1_range: [RangeParams, Paged & OfMap & { entries: Entry[]; total: number }];
  ordered_v1_count: [Selection & { at?: BlockRef }, OfMap & { count: number }];
  ordered_v1_sum: [SumParams, Paged & OfMap & { sum: string; count: number; skipped: number }];
  ordered_v1_distinct: [
    Selection & PageParams & { at?: BlockRef },
    Paged & OfMap & { parts: { part: Json; count: number }[] },
  ];
  ordered_v1_diff: [Selection & PageParams & { from: BlockRef; to?: BlockRef }, Paged & OfMap & { changes: Change[] }];
  ordered_v1_history: [VersionsParams, Paged & OfHistory & { versions: Version[] }];
  ordered_v1_combine: [
    Sides & PageParams & { op: 'union' | 'intersection' | 'difference' | 'symmetricDifference' },
    Paged & OfMap & { keys: Json[][] },
  ];
  ordered_v1_compare: [Sides, OfMap & { isSubset: boolean; isSuperset: boolean; isDisjoint: boolean }];
  history_v1_blocks: [
    PageParams & { at?: BlockRef },
    Paged & OfHistory & { blocks: (BlockId & BlockFigures & { transactions: number })[] },
  ];
  history_v1_block: [{ at?: BlockRef }, DecodedBlock];
  history_v1_changes: [
    { at?: BlockRef },
    OfHistory & { from: BlockId | null; maps: { map: string | null; count: number }[]; unknownMaps: string[] },
  ];
  history_v1_extrinsic: [
    { hash: string; at?: BlockRef },
    OfHistory & { pending: boolean | null; included: (Extrinsic & AtBlock)[] },
  ];
  history_v1_account: [
    PageParams & { account: string; reverse?: boolean; at?: BlockRef },
    Paged & OfHistory & { extrinsics: (Extrinsic & AtBlock)[]; events: (BlockEvent & AtBlock)[] | null },
  ];
  node_v1_status: [Record<string, never>, NodeStatus];
  types_v1_table: [{ at?: BlockRef }, AtBlock & TypeTable];
  types_v1_convert: [
    { type: number; json?: Json; scale?: string; at?: BlockRef },
    AtBlock & { json: Json; scale: string },
  ];
  dev_dispatch: [Dispatch, AtBlock & CallOutcome];
  dev_dryRun: [
    (Dispatch | { extrinsic: string }) & { at?: BlockRef },
    CallOutcome & { fee: string | null; feeAsset?: Json; changes: (Change<Json> & { map: string | null })[] },
  ];
  pool_v1_status: [Record<string, never>, { ready: number; future: number; bytes: number }];
  pool_v1_content: [{ account?: string }, { ready: PoolItem[]; future: (PoolItem & { missingNonce?: number })[] }];
  pool_v1_submit: [{ extrinsic: string }, { hash: string }];
  pool_v1_explain: [{ extrinsic: string }, Explanation];
  pool_v1_suggestTip: [{ extrinsic: string }, { tip: string | null; reason?: string }];
}

export type WatchStart = { snapshot?: boolean; after?: BlockRef; finalized?: boolean };

/** Each is whole: the client joins what the node sent in pages. Under `rawPrefix`, keys and values are hex. */
export type WatchEvent<Key = Json[]> = AtBlock &
  (
    | { event: 'snapshot'; entries: Entry<Key>[]; covers?: Covers }
    | { event: 'changes'; changes: Change<Key>[] }
    | { event: 'progress' }
    | { event: 'reverted' }
    | { event: 'gap'; from: number; to: number }
  );
