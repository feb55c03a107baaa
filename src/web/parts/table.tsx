import type { ComponentChildren, VNode } from 'preact';
import { count } from '../format/text.ts';
import { IconButton } from './icon.tsx';
import { submitting, VERBATIM } from './layout.tsx';

export const PAGE_ROWS = 50;

export interface Column<Row> {
  name: string;
  /** `number` aligns right, `wide` takes the spare room, and `extra` is left out on a phone. */
  class?: string;
  /** Shown when the pointer rests on the name. */
  hint?: string;
  /** Makes the name a button. `order` is set while the rows are sorted by this column. */
  sort?: { order?: 'ascending' | 'descending'; onClick(): void };
  cell(row: Row): ComponentChildren;
}

interface TableProps<Row> {
  label: string;
  columns: readonly Column<Row>[];
  rows: readonly Row[];
  keyOf(row: Row): string | number;
  classOf?(row: Row): string | undefined;
}

export function Table<Row>({ label, columns, rows, keyOf, classOf }: TableProps<Row>): VNode {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: a keyboard must be able to scroll a table that is too wide.
    <section class="scroller" tabIndex={0} aria-label={`${label} table`}>
      <table>
        <thead>
          <tr>
            {columns.map(({ name, hint, sort, ...column }) => (
              <th scope="col" class={column.class} title={hint} aria-sort={sort?.order}>
                {sort ? (
                  <button type="button" class="sort" onClick={sort.onClick}>
                    {name}
                  </button>
                ) : (
                  name
                )}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr key={keyOf(row)} class={classOf?.(row)}>
              {columns.map((column) => (
                <td class={column.class} data-name={column.name}>
                  {column.cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </section>
  );
}

interface PagerProps {
  offset: number;
  total: number;
  onMove(offset: number): void;
}

function lastPageOf(total: number): number {
  return Math.max(0, Math.ceil(total / PAGE_ROWS) - 1) * PAGE_ROWS;
}

/** Steps by page, and jumps to any row by its number or with a slider. */
export function Pager({ offset, total, onMove }: PagerProps): VNode | null {
  if (total <= PAGE_ROWS && offset === 0) return null;
  const [isFirst, isLast] = [offset === 0, offset + PAGE_ROWS >= total];
  const move = (to: number): void => onMove(Math.max(0, Math.min(to, total - 1)));
  const jump = submitting((field) => move(Number(field('row').replace(/\D/g, '')) - 1));
  return (
    <form class="pager" onSubmit={jump}>
      <span class="range" aria-live="polite">
        {offset < total && `${count(offset + 1)}–${count(Math.min(offset + PAGE_ROWS, total))} of ${count(total)}`}
      </span>
      <input
        type="range"
        aria-label="Position"
        max={lastPageOf(total)}
        step={PAGE_ROWS}
        // Set only when the page moves, or a live redraw would pull the handle from under the pointer.
        ref={(slider) => {
          if (slider && !slider.matches(':active')) slider.value = String(offset);
        }}
        onChange={({ currentTarget }) => move(currentTarget.valueAsNumber)}
      />
      <input
        name="row"
        aria-label="Go to row"
        placeholder="Go to row"
        inputMode="numeric"
        pattern="[\d,_ ]+"
        required
        {...VERBATIM}
      />
      <span class="steps">
        <IconButton icon="first" label="First page" isOff={isFirst} onClick={() => move(0)} />
        <IconButton icon="previous" label="Previous page" isOff={isFirst} onClick={() => move(offset - PAGE_ROWS)} />
        <IconButton icon="next" label="Next page" isOff={isLast} onClick={() => move(offset + PAGE_ROWS)} />
        <IconButton icon="last" label="Last page" isOff={isLast} onClick={() => move(lastPageOf(total))} />
      </span>
    </form>
  );
}

/** A table of rows that are all at hand, of which one page is drawn. */
export function PagedTable<Row>({ offset, onMove, ...table }: TableProps<Row> & Omit<PagerProps, 'total'>): VNode {
  const total = table.rows.length;
  const start = offset < total ? offset : lastPageOf(total);
  return (
    <>
      <Pager offset={start} total={total} onMove={onMove} />
      <Table {...table} rows={table.rows.slice(start, start + PAGE_ROWS)} />
    </>
  );
}
