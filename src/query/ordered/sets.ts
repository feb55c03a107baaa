import { Pacer } from '../../base/pacer.ts';
import type { Block } from '../../chain/block.ts';
import { compareTypes } from '../../codec/compare-types.ts';
import type { Type } from '../../codec/type.ts';
import { typeName } from '../../codec/type-name.ts';
import { at } from '../../collections/search.ts';
import type { Item } from '../../store/walk.ts';
import { countIn, holding, type Tree, treeOf } from '../access.ts';
import { QueryError } from '../errors.ts';
import { keyJson } from '../render.ts';
import { catalogAt, type Selected, type SelectionInput, select } from '../selection.ts';
import type { Source } from '../source.ts';
import { type BlockRef, Paging } from './cursor.ts';
import { fillPage, type JsonText, MAX_STEPS, remainder, resultAt } from './page.ts';
import type { PageInput } from './ranges.ts';

// Two selections are sets of the key parts that follow their prefixes. Those parts have the same types on both sides,
// so their order keys compare directly.

/** Which keys each operation keeps: those of the left side alone, of both, and of the right side alone. */
const OPERATIONS = {
  union: { left: true, both: true, right: true },
  intersection: { left: false, both: true, right: false },
  difference: { left: true, both: false, right: false },
  symmetricDifference: { left: true, both: false, right: true },
};

export type SetOperation = keyof typeof OPERATIONS;
type Membership = keyof (typeof OPERATIONS)[SetOperation];

/** A seek costs about as much as this many steps, so a side steps first. */
const STEPS_BEFORE_SEEK = 8;
const MAX_COMPARE_STEPS = 2_000_000;

interface Sides {
  left: SelectionInput;
  right: SelectionInput;
  at?: BlockRef;
}

/** A selection, and the tree that has its entries. */
interface Operand extends Selected {
  readonly tree: Tree;
}

class Side {
  /** The current key, without the prefix; `undefined` at the end. */
  key: string | undefined;
  readonly #selected: Operand;
  #items: Iterator<Item, undefined>;

  constructor(selected: Operand, after?: string) {
    this.#selected = selected;
    this.#items = selected.tree.scan(
      remainder(selected.range, after === undefined ? undefined : selected.prefixKey + after),
    );
    this.step();
  }

  step(): void {
    this.key = this.#items.next().value?.key.slice(this.#selected.prefixKey.length);
  }

  /** Moves to the first key from `target` on. */
  seek(target: string): void {
    for (let steps = 0; this.key !== undefined && this.key < target; steps++) {
      const { prefixKey, range, tree } = this.#selected;
      if (steps === STEPS_BEFORE_SEEK) this.#items = tree.scan({ low: prefixKey + target, high: range.high });
      this.step();
    }
  }
}

/** Walks both sides in step. A side whose own keys are not wanted skips ahead to the other's next. */
function* merged(
  left: Side,
  right: Side,
  wanted: Record<Membership, boolean>,
): Generator<{ key: string; side: Membership }> {
  for (;;) {
    const isLeftFirst = right.key === undefined || (left.key !== undefined && left.key < right.key);
    const [first, other] = isLeftFirst ? [left, right] : [right, left];
    const { key } = first;
    if (key === undefined) return;
    const side = key === other.key ? 'both' : isLeftFirst ? 'left' : 'right';
    if (side === 'both') other.step();
    if (side === 'both' || wanted[side]) first.step();
    else if (other.key === undefined) return;
    else first.seek(other.key);
    yield { key, side };
  }
}

function selectSides(source: Source, block: Block, input: Sides): [Operand, Operand] {
  const catalog = catalogAt(source.chain, block);
  const [left, right] = [select(catalog, input.left, 'left'), select(catalog, input.right, 'right')];
  const restOf = ({ layout, depth }: Selected): Type[] => layout.keyTypes.slice(depth);
  const withTree = (side: Selected): Operand => ({ ...side, tree: treeOf(source, block, side) });
  const likeness = compareTypes(restOf(left), restOf(right));
  if (likeness && !Object.values(likeness).includes(true)) return [withTree(left), withTree(right)];
  const [leftNames, rightNames] = [left, right].map((side) => restOf(side).map(typeName).join(', '));
  throw new QueryError(
    `left and right must have the same types after their prefixes; left has (${leftNames}) and right has (${rightNames})`,
  );
}

export function combine(source: Source, input: Sides & PageInput & { op: SetOperation }): Promise<JsonText> {
  const paging = new Paging(source.chain, input.at, input.cursor);
  const [left, right] = selectSides(source, paging.block, input);
  const last = paging.resume('combine', input.op, left.range, left.depth, right.range, right.depth);
  const wanted = OPERATIONS[input.op];
  return holding(source, paging.block, [left, right], async () => {
    const page = await fillPage(
      merged(new Side(left, last), new Side(right, last), wanted),
      ({ key, side }) =>
        wanted[side]
          ? JSON.stringify(keyJson(left.layout, left.prefixKey + key, source.ss58Prefix, left.depth))
          : undefined,
      { rows: input.limit, bytes: source.pageBytes, steps: MAX_STEPS },
    );
    return resultAt(paging.block, { keys: page.rows, cursor: paging.cursorAfter(page.last) });
  });
}

/** How many keys both sides have. The count may stop early once each side also has a key of its own. */
async function countShared(left: Operand, right: Operand, surplusOfLeft: number): Promise<number> {
  if (left.prefixKey === right.prefixKey) {
    const edges = (edge: 'low' | 'high'): string[] => [left.range[edge], right.range[edge]].sort();
    return countIn(left.tree, { low: at(edges('low'), 1), high: at(edges('high'), 0) });
  }
  const hasOwn = { left: surplusOfLeft > 0, right: surplusOfLeft < 0 };
  const pacer = new Pacer();
  let [shared, steps] = [0, 0];
  for (const { side } of merged(new Side(left), new Side(right), OPERATIONS.intersection)) {
    if (side === 'both') shared++;
    else hasOwn[side] = true;
    if (shared > 0 && hasOwn.left && hasOwn.right) break;
    if (++steps > MAX_COMPARE_STEPS) {
      throw new QueryError(
        `left and right: comparing them takes more than ${MAX_COMPARE_STEPS} steps; narrow them with bounds, or page through combine`,
      );
    }
    if (pacer.due) await pacer.pause();
  }
  return shared;
}

export function compare(source: Source, input: Sides): Promise<JsonText> {
  const block = source.chain.block(input.at);
  const [left, right] = selectSides(source, block, input);
  return holding(source, block, [left, right], async () => {
    const [leftCount, rightCount] = [await countIn(left.tree, left.range), await countIn(right.tree, right.range)];
    const shared = await countShared(left, right, leftCount - rightCount);
    return resultAt(block, {
      isSubset: shared === leftCount,
      isSuperset: shared === rightCount,
      isDisjoint: shared === 0,
    });
  });
}
