import type { After, ChainDeclaration, Decimal, FieldOf, Input, KeyOf, Known, MapOf } from './chain-types.ts';
import type { PagedMethod, EspalierClient as PlainClient } from './client.ts';
import type { BlockId, ChainEvent, Methods, Version, WatchEvent, WatchStart } from './types.ts';
import type { WatchOptions } from './watch.ts';

// The client's methods under a chain's declarations. `Given` is the parameter as the caller wrote it: the map that it
// names decides what its other members must be, and what the answer holds.

type Get<Given, Name> = Name extends keyof Given ? Given[Name] : undefined;

/** `Plain`, with those of its members replaced that `Typed` has. */
type With<Plain, Typed> = Plain extends unknown
  ? { [Name in keyof Plain]: Name extends keyof Typed ? Typed[Name] : Plain[Name] }
  : never;

type Key<Chain extends ChainDeclaration, Given> = KeyOf<Chain, Get<Given, 'map'>>;
type Value<Chain extends ChainDeclaration, Given> = MapOf<Chain, Get<Given, 'map'>>['value'];
type Rest<Chain extends ChainDeclaration, Given> = After<Key<Chain, Given>, Get<Given, 'prefix'>>;

type Selection<Chain extends ChainDeclaration, Given> = {
  map: Known<Chain, Get<Given, 'map'>> | keyof Chain['maps'];
  prefix?: Partial<Input<Key<Chain, Given>>>;
} & { [Bound in 'gt' | 'gte' | 'lt' | 'lte']?: Partial<Input<Rest<Chain, Given>>> };

type Summable<Chain extends ChainDeclaration, Given, Path> =
  NonNullable<FieldOf<MapOf<Chain, Get<Given, 'map'>>, Path>> extends infer Field
    ? [Field] extends [never]
      ? never
      : [Field] extends [number | Decimal]
        ? Path
        : never
    : never;

interface TypedParams<Chain extends ChainDeclaration, Given> {
  key: Input<Key<Chain, Given>>;
  field: Summable<Chain, Given, Get<Given, 'field'>>;
  left: Selection<Chain, Get<Given, 'left'>>;
  right: Selection<Chain, Get<Given, 'right'>>;
}

/** A member with a default must be given where the default does not fit the map. */
type Needed<Chain extends ChainDeclaration, Plain, Given> = 'key' extends keyof Plain
  ? Key<Chain, Given> extends []
    ? unknown
    : { key: unknown }
  : 'field' extends keyof Plain
    ? [Summable<Chain, Given, 'value'>] extends [never]
      ? { field: string }
      : unknown
    : unknown;

type Expected<Chain extends ChainDeclaration, Plain, Given> = With<
  Plain,
  Selection<Chain, Given> & TypedParams<Chain, Given>
> &
  Needed<Chain, Plain, Given>;

/** `Given` if it is right. Otherwise the type that it should have had, which the compiler's message then explains. */
type Checked<Given, Right> = [Given, keyof Given] extends [Right, keyof Right] ? Given : NoInfer<Right>;

type Params<Chain extends ChainDeclaration, Name extends keyof Methods, Given> = Name extends `ordered_${string}`
  ? Checked<Given, Expected<Chain, Methods[Name][0], Given>>
  : Methods[Name][0];

type Entry<Chain extends ChainDeclaration, Given> = { key: Key<Chain, Given> } & (true extends Get<Given, 'keysOnly'>
  ? unknown
  : { value: RawOr<Get<Given, 'raw'>, Value<Chain, Given>> });

type RawOr<IsRaw, Decoded> = IsRaw extends true ? `0x${string}` : Decoded;

type ChangeOf<Key, Value> =
  | { key: Key; type: 'insert'; value: Value; previous: null }
  | { key: Key; type: 'update'; value: Value; previous: Value }
  | { key: Key; type: 'remove'; value: null; previous: Value };

type Change<Chain extends ChainDeclaration, Given> = ChangeOf<Key<Chain, Given>, Value<Chain, Given>>;

type VersionOf<Chain extends ChainDeclaration, Given> = With<Version, { value: Value<Chain, Given> | null }>;

interface Rows<Chain extends ChainDeclaration, Given> {
  entries: Entry<Chain, Given>[];
  changes: Change<Chain, Given>[];
  versions: VersionOf<Chain, Given>[];
  parts: { part: Get<Rest<Chain, Given>, '0'>; count: number }[];
  keys: Rest<Chain, Get<Given, 'left'>>[];
}

type WithEvents<Chain extends ChainDeclaration, Plain> = Plain extends ChainEvent
  ? Omit<Plain, keyof ChainEvent> & Chain['event']
  : Plain extends (infer Item)[]
    ? WithEvents<Chain, Item>[]
    : {
        [Name in keyof Plain]: Name extends 'events' | 'extrinsics' | 'included'
          ? WithEvents<Chain, Plain[Name]>
          : Plain[Name];
      };

type Result<Chain extends ChainDeclaration, Name extends keyof Methods, Given> = Name extends 'ordered_v1_get'
  ?
      | With<Methods[Name][1], { exists: true; value: Value<Chain, Given> }>
      | With<Methods[Name][1], { exists: false; value: null }>
  : Name extends `ordered_${string}`
    ? With<Methods[Name][1], Rows<Chain, Given>>
    : WithEvents<Chain, Methods[Name][1]>;

type Watched<Chain extends ChainDeclaration, Given> = 'rawPrefix' extends keyof Given
  ? { params: WatchStart & { rawPrefix: string }; event: WatchEvent<string> }
  : { params: WatchStart & Selection<Chain, Given>; event: With<WatchEvent, Rows<Chain, Given>> };

type IndexName<Chain extends ChainDeclaration, Name> = Name extends Known<Chain, Name> & `${string}:${string}`
  ? Name
  : 'the name of a map, a colon, and paths that the map has';

/** The methods of the plain client, which documents them. */
export interface TypedClient<Chain extends ChainDeclaration> extends Pick<PlainClient, 'request'> {
  call<Name extends keyof Methods, const Given>(
    method: Name,
    params: Params<Chain, Name, Given>,
    signal?: AbortSignal,
  ): Promise<Result<Chain, Name, Given>>;
  pages<Name extends PagedMethod, const Given>(
    method: Name,
    params: Params<Chain, Name, Given>,
    signal?: AbortSignal,
  ): AsyncGenerator<Result<Chain, Name, Given>>;
  range<const Given>(
    params: Params<Chain, 'ordered_v1_range', Given>,
    signal?: AbortSignal,
  ): AsyncGenerator<Entry<Chain, Given>>;
  diff<const Given>(
    params: Params<Chain, 'ordered_v1_diff', Given>,
    signal?: AbortSignal,
  ): AsyncGenerator<Change<Chain, Given>>;
  history<const Given>(
    params: Params<Chain, 'ordered_v1_history', Given>,
    signal?: AbortSignal,
  ): AsyncGenerator<VersionOf<Chain, Given>>;
  sum<const Given>(params: Params<Chain, 'ordered_v1_sum', Given>, signal?: AbortSignal): Promise<bigint>;
  createIndex<Name extends string>(name: IndexName<Chain, Name>, signal?: AbortSignal): Promise<BlockId>;
  dropIndex<Name extends string>(name: IndexName<Chain, Name>, signal?: AbortSignal): Promise<BlockId>;
  watch<const Given>(
    params: Checked<Given, Watched<Chain, Given>['params']>,
    options?: WatchOptions,
  ): AsyncGenerator<Watched<Chain, Given>['event']>;
}
