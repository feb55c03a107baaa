import assert from 'node:assert/strict';
import { until } from '../../support/rpc.ts';

/**
 * Replays a `chainHead_v1_follow` subscription, and throws at the first event that the specification forbids. Gives what
 * a client would then know: the finalized and the best block, and the blocks that are neither final nor pruned.
 */
export function replayFollow([initialized, ...events]) {
  assert.equal(initialized.event, 'initialized');
  const reported = new Set(initialized.finalizedBlockHashes);
  const parents = new Map();
  let [finalized, best, isStopped] = [initialized.finalizedBlockHashes.at(-1), undefined, false];
  const descends = (hash) => hash === finalized || (parents.has(hash) && descends(parents.get(hash)));
  for (const { event, ...fields } of events) {
    assert(!isStopped, `${event} came after stop`);
    if (event === 'newBlock') {
      assert(!reported.has(fields.blockHash), 'a block was reported twice');
      assert(descends(fields.parentBlockHash), "a new block's parent is unknown, pruned or behind the finalized block");
      reported.add(fields.blockHash);
      parents.set(fields.blockHash, fields.parentBlockHash);
    } else if (event === 'bestBlockChanged') {
      assert(descends(fields.bestBlockHash), 'the best block is unknown, pruned or behind the finalized block');
      assert.notEqual(fields.bestBlockHash, best, 'the best block did not change');
      best = fields.bestBlockHash;
    } else if (event === 'finalized') {
      assert(fields.finalizedBlockHashes.length > 0, 'nothing was finalized');
      for (const hash of fields.finalizedBlockHashes) {
        assert.equal(parents.get(hash), finalized, 'the finalized blocks do not follow one another');
        parents.delete(hash);
        finalized = hash;
      }
      assert(descends(best), 'the best block does not descend from the finalized block');
      const pruned = [...parents.keys()].filter((hash) => !descends(hash));
      assert.deepEqual(fields.prunedBlockHashes.toSorted(), pruned.toSorted(), 'other blocks should be pruned');
      for (const hash of pruned) parents.delete(hash);
    }
    isStopped = event === 'stop';
  }
  return { finalized, best, open: [...parents.keys()].sort(), reported, isStopped };
}

export const numbersOf = async ({ call }) => {
  const { head, finalized } = await call('node_v1_status', {});
  return { head: head.number, finalized: finalized.number };
};

/** Waits until a subscription has sent so many events, and gives all that it has sent. */
export const eventsOf = ({ events }, count) => until(() => events.length >= count && events, `${count} events`);
