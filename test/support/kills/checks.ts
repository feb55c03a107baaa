import assert from 'node:assert/strict';
import { CHECKERS, wholeEvents } from '../watch-checks.ts';

// One checker for each guarantee. They hold the history against what a restarted node has: `chain`, its blocks in
// order, and `pooled`, the hashes in its pool.

const [PRUNED, REVERTED] = [7002, 7003];

/** The blocks that a client asked to undo. Where it got no answer, the first start after the kill decides. */
export function undoneBlocks({ reverts }, chain) {
  const kept = new Set(chain.map(({ hash }) => hash));
  for (const revert of reverts) revert.outcome ??= kept.has(revert.undone.at(-1)) ? 'refused' : 'done';
  return new Set(reverts.flatMap(({ undone, outcome }) => (outcome === 'done' ? undone : [])));
}

/** Every announced block is on the chain, unless it was undone on request; and then it stays undone. */
export function checkBlocks(history, { chain }) {
  const undone = undoneBlocks(history, chain);
  const kept = new Set(chain.map(({ hash }) => hash));
  for (const [hash, how] of history.announced)
    assert.ok(kept.has(hash) || undone.has(hash), `an announced block is lost: ${hash}, from ${how}`);
  // A real runtime can seal an empty block again just as it was. The last one of each undoing is like no other.
  for (const { undone, outcome } of history.reverts)
    assert.ok(outcome !== 'done' || !kept.has(undone.at(-1)), `an undone block is back: ${undone.at(-1)}`);
}

/** An acknowledged transaction is pooled, included once, or ended; and no other is both, or comes back. */
export function checkTransactions(history, { chain, pooled }) {
  const undone = [...undoneBlocks(history, chain)].map((hash) => history.blocks.get(hash));
  const places = new Map();
  for (const hash of [...pooled, ...[...chain, ...undone].flatMap((block) => block.transactions)])
    places.set(hash, (places.get(hash) ?? 0) + 1);
  /** The last one sent for each owner and nonce, among those that the node still has. */
  const lastRival = new Map();
  const all = [...history.transactions.values()];
  for (const [index, { hash, owner, nonce }] of all.entries())
    if (places.has(hash)) lastRival.set(owner + nonce, index);

  for (const [index, { hash, owner, nonce, outcome, statuses }] of all.entries()) {
    const count = places.get(hash) ?? 0;
    const hasEnded =
      outcome === 'refused' || statuses.some((status) => status.usurped || ['dropped', 'invalid'].includes(status));
    assert.ok(count <= 1, `a transaction is in ${count} places: ${hash}`);
    assert.ok(!hasEnded || count === 0, `a transaction that was refused or ended is there: ${hash}`);
    // The kill may have come between a replacement and the word of it.
    const isReplaced = lastRival.get(owner + nonce) > index;
    assert.ok(outcome !== 'acknowledged' || count === 1 || isReplaced, `an acknowledged transaction is lost: ${hash}`);
    for (const { inBlock } of statuses.filter((status) => status.inBlock))
      assert.ok(history.blocks.get(inBlock).transactions.includes(hash), `${hash} is not in the block that was named`);
  }
}

function checkRefusal(history, chain, { block, code }, what) {
  const isRight = code === REVERTED ? undoneBlocks(history, chain).has(block) : code === PRUNED;
  assert.ok(isRight, `${what} at ${block} was refused with ${code}`);
}

/** A scan's pages, read across kills, are the model's state at one block. */
export function checkScans(history, { chain }) {
  for (const scan of history.scans) {
    if (scan.code) checkRefusal(history, chain, scan, 'a scan');
    else assert.deepEqual(scan.entries, history.blocks.get(scan.block).entries, `a scan at ${scan.block} is wrong`);
  }
}

/** The six guarantees of a subscription. A reader that could not resume is judged up to where it came. */
export function checkReaders(history, { chain }) {
  const { compareKeys } = history.workload;
  const { checkBookmarked, ...others } = CHECKERS;
  for (const { connections, code } of history.readers) {
    const events = connections.flatMap((connection) => wholeEvents(connection.events));
    if (events.length === 0) continue;
    const head = code ? events.at(-1).block.hash : chain.at(-1).hash;
    const record = { connections, blocks: history.blocks, start: events[0].block.hash, head, compareKeys };
    for (const check of Object.values(others)) check(record);
    if (code) checkRefusal(history, chain, { block: head, code }, 'resuming');
    else checkBookmarked(record);
  }
}
