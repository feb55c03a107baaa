import type { Json, MapInfo } from '../../../client/index.ts';
import { fieldName, parseIndexName } from '../../format/index-name.ts';
import { valueAt } from '../../format/json.ts';
import { count } from '../../format/text.ts';
import { type ChainType, type MapTypes, typeAt } from '../../format/types.ts';
import type { Column } from '../../parts/table.tsx';
import { Value } from '../../parts/value.tsx';
import { MarkBadge } from './changes.tsx';
import { type Row, valuePaths } from './rows.ts';
import type { Sorting } from './sorting.tsx';

interface Entries {
  map: MapInfo;
  types: MapTypes;
  rows: readonly Row[];
  sorting: Sorting;
  isLive: boolean;
}

function isNumber(type: ChainType | undefined): boolean {
  return (type?.kind === 'option' ? type.of : type)?.kind === 'integer';
}

function isNested(json: Json): boolean {
  return typeof json === 'object' && Object.keys(json ?? {}).length > 0;
}

function valueColumn({ types, rows, sorting }: Entries, path: string[]): Column<Row> {
  const type = typeAt(types.value, path);
  const isWide = path.length === 0 || rows.some(({ value }) => isNested(valueAt(value, path)));
  return {
    name: ['value', ...path].join('.').replace(/^value\.(?=\D)/, ''),
    class: isWide ? 'wide' : isNumber(type) ? 'number' : undefined,
    hint: type?.name,
    sort: sorting.byField(fieldName(path), isNumber(type)),
    cell({ value, mark }) {
      const isChanged =
        mark?.type === 'update' &&
        JSON.stringify(valueAt(mark.previous, path)) !== JSON.stringify(valueAt(mark.value, path));
      const shown = <Value json={valueAt(value, path)} type={type} />;
      return isChanged ? <mark>{shown}</mark> : shown;
    },
  };
}

/** An index is shown as its map is: the fields that it sorts by keep their places among the value's columns. */
export function columnsOf(entries: Entries): Column<Row>[] {
  const { map, types, rows, sorting, isLive } = entries;
  const position: Column<Row> = { name: 'Row', class: 'position', cell: (row) => row.position && count(row.position) };
  const change: Column<Row> = {
    name: 'Change',
    class: 'change',
    cell: ({ mark }) => mark && <MarkBadge mark={mark} />,
  };
  const paths = valuePaths(
    map,
    rows.map(({ value }) => value),
  );
  const { fields } = parseIndexName(map.name);
  const parts = [...map.keys.entries()].filter(([index]) => !paths.some((path) => fieldName(path) === fields[index]));
  const keys = parts.map(
    ([index, { name, type, preimage }], place): Column<Row> => ({
      name,
      class: place === parts.length - 1 ? 'key last' : 'key',
      hint: preimage ? `the hash of a ${preimage}` : type,
      sort: sorting.byKeyPart(index),
      cell: ({ key }) => <Value json={key[index] ?? null} type={types.keys[index]} />,
    }),
  );
  return [position, ...(isLive ? [change] : []), ...keys, ...paths.map((path) => valueColumn(entries, path))];
}
