import { parseHex } from '../../../base/bytes.ts';
import type { Block } from '../../../chain/block.ts';
import type { Json } from '../../../codec/json/json.ts';
import { splitIndexName } from '../../../codec/keys/index-layout.ts';
import type { MapLayout } from '../../../codec/keys/layout.ts';
import { asRecord } from '../../../codec/values.ts';
import { catalogAt, findMapOrIndex } from '../../../query/selection.ts';
import type { Services } from '../../services.ts';
import { type Column, columnsOf, plainColumns } from './cells.ts';

export type Answer = Readonly<Record<string, Json>>;
type Params = Readonly<Record<string, unknown>>;

/** How a method's answers become rows. Columns follow from types and not from rows, so every export has the same. */
export interface Table {
  rows(answer: Answer, params: Params): Json[];
  columns(node: Services, params: Params, first: Answer): Column[];
}

const BLOCK = plainColumns('block.number', 'block.hash');
const EXTRINSIC = plainColumns(
  ...['index', 'hash', 'signer', 'nonce', 'tip', 'call.pallet', 'call.name', 'call.args', 'success'],
  ...['error.name', 'error.docs', 'innerErrors', 'fee', 'feeAsset', 'events'],
);

function listed(json: Json | undefined): Answer[] {
  // Cast: the node's own answers list objects.
  return Array.isArray(json) ? (json as Answer[]) : [];
}

function fixed(rows: Table['rows'], columns: Column[]): Table {
  return { rows, columns: () => columns };
}

function layoutOf({ chain }: Services, { map }: Params, { block }: Answer): MapLayout {
  const name = String(map);
  let at: Block | undefined = chain.block(parseHex(String(asRecord(block).hash)));
  // A diff may be of a map that an upgrade has removed.
  while (at && !catalogAt(chain, at).map(splitIndexName(name)?.map.trim() ?? name.trim()))
    at = chain.lastBeforeUpgrade(at);
  return findMapOrIndex(catalogAt(chain, at ?? chain.head), name);
}

/** For the key parts after the first `skipped`. A real runtime's parts are called `key0` and so on. */
function keyColumns({ keys }: MapLayout, skipped = 0): Column[] {
  return keys
    .slice(skipped)
    .flatMap(({ name, type }, index) => columnsOf(type, `key.${name.replace(/^key(?=\d)/, '')}`, ['key', `${index}`]));
}

function depthOf({ prefix }: Params): number {
  return Array.isArray(prefix) ? prefix.length : 0;
}

function ofMap(rows: Table['rows'], columns: (layout: MapLayout, params: Params) => Column[]): Table {
  return { rows, columns: (node, params, first) => columns(layoutOf(node, params, first), params) };
}

const valueColumns = ({ value }: MapLayout, name = 'value'): Column[] => columnsOf(value, name, [name]);

/** An event outside extrinsics is a row with only its block and `events`. */
function accountRows({ extrinsics, events }: Answer, { reverse }: Params): Json[] {
  const own = listed(events).map(({ block = null, ...event }) => ({ block, events: [event] }));
  const numberOf = ({ block }: Answer): number => Number(asRecord(block).number) * (reverse ? -1 : 1);
  return [...listed(extrinsics), ...own].sort((left, right) => numberOf(left) - numberOf(right));
}

/** By the name of the method. */
export const TABLES: Readonly<Record<string, Table>> = {
  ordered_v1_maps: fixed(
    ({ maps }) => listed(maps),
    plainColumns('name', 'keys', 'value', 'count', 'indexOf', 'since', 'skipped'),
  ),
  ordered_v1_range: ofMap(
    ({ entries }) => listed(entries),
    (layout, { keysOnly, raw }) => [
      ...keyColumns(layout),
      ...(keysOnly ? [] : raw ? plainColumns('value') : valueColumns(layout)),
    ],
  ),
  ordered_v1_distinct: ofMap(
    ({ parts }) => listed(parts),
    ({ keys }, params) => [
      ...keys.slice(depthOf(params), depthOf(params) + 1).flatMap(({ type }) => columnsOf(type, 'part', ['part'])),
      ...plainColumns('count'),
    ],
  ),
  ordered_v1_diff: ofMap(
    ({ changes }) => listed(changes),
    (layout) => [
      ...keyColumns(layout),
      ...plainColumns('type'),
      ...valueColumns(layout),
      ...valueColumns(layout, 'previous'),
    ],
  ),
  ordered_v1_history: ofMap(
    ({ versions }) => listed(versions),
    (layout) => [...BLOCK, ...plainColumns('timestamp'), ...valueColumns(layout)],
  ),
  ordered_v1_combine: {
    rows: ({ keys }) => listed(keys).map((key) => ({ key })),
    columns: (node, { left }, first) => keyColumns(layoutOf(node, asRecord(left), first), depthOf(asRecord(left))),
  },
  history_v1_blocks: fixed(
    ({ blocks }) => listed(blocks),
    plainColumns('number', 'hash', 'timestamp', 'fullness', 'transactions'),
  ),
  history_v1_block: fixed(
    ({ extrinsics, events }) => [...listed(extrinsics), ...listed(events).map((event) => ({ events: [event] }))],
    EXTRINSIC,
  ),
  history_v1_changes: fixed(
    // A map that may have changed is listed without a count.
    ({ maps, unknownMaps }) => [...listed(maps), ...listed(unknownMaps).map((map) => ({ map }))],
    plainColumns('map', 'count'),
  ),
  history_v1_extrinsic: fixed(({ included }) => listed(included), [...BLOCK, ...EXTRINSIC]),
  history_v1_account: fixed(accountRows, [...BLOCK, ...EXTRINSIC]),
  pool_v1_content: fixed(
    (answer) => ['ready', 'future'].flatMap((queue) => listed(answer[queue]).map((item) => ({ queue, ...item }))),
    plainColumns('queue', 'hash', 'signer', 'nonce', 'tip', 'priority', 'call', 'missingNonce'),
  ),
};
