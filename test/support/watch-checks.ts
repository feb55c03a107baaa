import assert from 'node:assert/strict';

// One checker for each guarantee of `ordered_v1_subscribe`. Each takes the record of one reader:
//
//   connections   [{ after?, events }]: what each connection was sent, in order; `after` is the hash it resumed from
//   blocks        Map of hash to { number, hash, parent, entries }: the selection at every block, undone ones too
//   start         the hash of the block after which the reader began, or of its snapshot
//   head          the hash of the block up to which it read
//
// Use `checkWatch(record)` for all six. `readBlocks` gets `blocks` from a node, for a test with no model of its own.

/** Right for parts that are numbers or hex; a record with others gives its own `compareKeys`. */
function compareParts(left, right) {
  if (!Array.isArray(left)) return left < right ? -1 : Number(left > right);
  return left.reduce((order, part, index) => order || compareParts(part, right[index]), 0);
}

/** The net changes from one list of entries to another, as the node writes them. */
export function changesBetween(before, after, compareKeys = compareParts) {
  const byKey = (entries) => new Map(entries.map((entry) => [JSON.stringify(entry.key), entry]));
  const [olds, news] = [byKey(before), byKey(after)];
  return [...new Map([...olds, ...news])]
    .filter(([id]) => JSON.stringify(olds.get(id)?.value) !== JSON.stringify(news.get(id)?.value))
    .map(([id, { key }]) => ({
      key,
      type: olds.has(id) ? (news.has(id) ? 'update' : 'remove') : 'insert',
      value: news.get(id)?.value ?? null,
      previous: olds.get(id)?.value ?? null,
    }))
    .sort((left, right) => compareKeys(left.key, right.key));
}

/** One connection's events with split ones joined. A reader drops parts that a revert or the connection's end cut off. */
export function wholeEvents(events) {
  const whole = [];
  let parts = [];
  for (const event of events) {
    const [first = event] = parts;
    const continues = first.event === event.event && first.block.hash === event.block.hash;
    assert.ok(
      continues || ['reverted', 'stop'].includes(event.event),
      `atomic: ${event.event} of block ${event.block.number} came amid the parts of block ${first.block.number}`,
    );
    parts = continues ? [...parts, event] : [event];
    if (event.done === false) continue;
    const field = { snapshot: 'entries', changes: 'changes' }[event.event];
    whole.push(field ? { ...event, [field]: parts.flatMap((part) => part[field]) } : event);
    parts = [];
  }
  return whole;
}

/** The block that a reader of these events resumes after, if any. */
export const resumePoint = (events) => wholeEvents(events).findLast(({ event }) => event !== 'stop')?.block;

function blockOf({ blocks }, hash) {
  assert.ok(blocks.has(hash), `an event names ${hash}, which is no block of the chain`);
  return blocks.get(hash);
}

function changesOf(record, block) {
  return changesBetween(blockOf(record, block.parent).entries, block.entries, record.compareKeys);
}

/** Every whole event, with the block at which the reader stood before it. */
function steps(record) {
  let from = blockOf(record, record.start);
  return record.connections.flatMap((connection) =>
    wholeEvents(connection.events).map((event, index) => {
      const step = { ...event, from, block: blockOf(record, event.block.hash), connection, isFirst: index === 0 };
      from = step.block;
      return step;
    }),
  );
}

/** The blocks after `from` up to `to`, or `undefined` if `to` does not descend from it. */
function path(record, from, to) {
  const blocks = [];
  let block = to;
  for (; block.number > from.number; block = blockOf(record, block.parent)) blocks.unshift(block);
  return block === from ? blocks : undefined;
}

/** The first block with changes that a step passes without reporting them. */
function skippedBy(record, { event, from, block }) {
  if (event === 'snapshot') return undefined;
  const passed = path(record, from, block) ?? [];
  return passed.slice(0, event === 'changes' ? -1 : undefined).find((each) => changesOf(record, each).length > 0);
}

/** Blocks follow one another along the chain, only `reverted` goes back, and a block's changes are in key order. */
export function checkOrdered(record) {
  const compareKeys = record.compareKeys ?? compareParts;
  for (const { event, from, block, changes, entries } of steps(record)) {
    const isInLine = path(record, from, block) || (event === 'reverted' && path(record, block, from));
    assert.ok(isInLine || event === 'snapshot', `ordered: ${event} of block ${block.number} came after ${from.number}`);
    const keys = (changes ?? entries ?? []).map(({ key }) => key);
    assert.deepEqual(keys, keys.toSorted(compareKeys), `ordered: the keys of block ${block.number} are out of order`);
  }
}

/** No block is reported twice, and no key twice in a block. */
export function checkUnique(record) {
  let reported = [];
  for (const { event, block, changes, entries } of steps(record)) {
    if (event === 'reverted') reported = reported.filter(({ number }) => number <= block.number);
    const keys = (changes ?? entries)?.map(({ key }) => JSON.stringify(key));
    if (!keys) continue;
    assert.ok(!reported.includes(block), `unique: block ${block.number} came twice`);
    assert.equal(new Set(keys).size, keys.length, `unique: a key came twice in block ${block.number}`);
    reported.push(block);
  }
}

/** Every block that changed the selection is reported, up to the head. */
export function checkGapless(record) {
  const all = steps(record);
  const end = {
    event: 'end',
    from: all.at(-1)?.block ?? blockOf(record, record.start),
    block: blockOf(record, record.head),
  };
  assert.ok(path(record, end.from, end.block), `gapless: the reader was left on undone block ${end.from.number}`);
  for (const step of [...all, end]) {
    const skipped = skippedBy(record, step);
    assert.ok(!skipped, `gapless: the changes of block ${skipped?.number} never came`);
  }
}

/** An event holds all of one block's net changes and nothing else; a snapshot is the selection at one block. */
export function checkAtomic(record) {
  for (const { event, block, changes, entries } of steps(record)) {
    if (event === 'snapshot')
      assert.deepEqual(entries, block.entries, `atomic: the snapshot is not the selection at block ${block.number}`);
    if (event !== 'changes') continue;
    assert.notEqual(changes.length, 0, `atomic: block ${block.number} came with no changes`);
    assert.deepEqual(changes, changesOf(record, block), `atomic: these are not the changes of block ${block.number}`);
  }
}

/** A connection that names `after` begins with the first changes that follow that block. */
export function checkResumable(record) {
  for (const step of steps(record).filter(({ isFirst, connection }) => isFirst && connection.after)) {
    const { event, block } = step;
    const from = blockOf(record, step.connection.after);
    const repeats = event === 'snapshot' || (event === 'changes' && block.number <= from.number);
    assert.ok(!repeats, `resumable: after block ${from.number} came ${event} of block ${block.number}`);
    const skipped = skippedBy(record, { ...step, from });
    assert.ok(!skipped, `resumable: after block ${from.number}, block ${skipped?.number} was left out`);
  }
}

/** `progress` never runs ahead of the changes, comes on catching up, and brings a quiet reader to the head. */
export function checkBookmarked(record) {
  const all = steps(record);
  for (const step of all.filter(({ event }) => event === 'progress')) {
    const skipped = skippedBy(record, step);
    assert.ok(!skipped, `bookmarked: progress to block ${step.block.number} came before block ${skipped?.number}`);
  }
  const hasCaughtUp = record.connections.at(-1).events.some(({ event }) => event === 'progress');
  assert.ok(hasCaughtUp, 'bookmarked: the last connection was never told that it had caught up');
  assert.equal(all.at(-1).block.hash, record.head, 'bookmarked: the reader was never told of the head');
}

export const CHECKERS = { checkOrdered, checkUnique, checkGapless, checkAtomic, checkResumable, checkBookmarked };

export function checkWatch(record) {
  for (const check of Object.values(CHECKERS)) check(record);
}

/** The selection at each block from `from` to `to`, read by `call(method, params)`. */
export async function readBlocks(call, selection, from, to) {
  const blocks = new Map();
  let parent: string;
  for (let at = from; at <= to; at++) {
    const pages = [];
    do pages.push(await call('ordered_v1_range', { ...selection, at, limit: 10_000, cursor: pages.at(-1)?.cursor }));
    while (pages.at(-1).cursor);
    const { block } = pages[0];
    blocks.set(block.hash, { ...block, parent, entries: pages.flatMap((page) => page.entries) });
    parent = block.hash;
  }
  return blocks;
}
