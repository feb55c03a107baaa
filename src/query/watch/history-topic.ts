import { BusyError } from '../../base/errors.ts';
import type { Block } from '../../chain/block.ts';
import { gapAt } from '../../chain/covers.ts';
import { BlockRevertedError, StatePrunedError } from '../../chain/errors.ts';
import { layoutOf } from '../../chain/history-maps/indexes.ts';
import { IndexLayout } from '../../codec/keys/index-layout.ts';
import { differences, requireHistoryIndex } from '../access.ts';
import { historyMapsOf } from '../history/maps.ts';
import { fillPage, type Page, remainder } from '../ordered/page.ts';
import { mapRenderer, renderChange, renderEntry } from '../render.ts';
import { haveSameKeys, type Selected } from '../selection.ts';
import type { Source } from '../source.ts';
import { SNAPSHOT_ROWS, type Topic, TopicEnded } from './topic.ts';

/** A selection of a map of history. Its reader holds no state, so it can resume after a block whose state is pruned. */
export function historyTopic(source: Source, selected: Selected): Topic {
  const { chain, pageBytes } = source;
  const { layout, range } = selected;
  const history = historyMapsOf(source);
  const renderer = mapRenderer(layout, source.ss58Prefix);

  async function reading<T extends Page>(block: Block, read: () => Promise<T>): Promise<T> {
    await history.reach(block);
    if (layout instanceof IndexLayout) {
      const index = history.index(layout.name);
      const known = index?.phase === 'Ready' && layoutOf(chain.runtimes, index);
      if (!known || !haveSameKeys(known, layout))
        throw new TopicEnded(`the index ${layout.name} was dropped or changed`);
    }
    try {
      return await read();
    } catch (error) {
      // The watcher has been moved back already, and takes no notice.
      throw error instanceof BlockRevertedError ? new TopicEnded(error.message) : error;
    }
  }

  return {
    ...range,
    space: 'history',
    wakesAtEveryBlock: true,
    name: layout.name,
    checkStart({ number }, withSnapshot) {
      requireHistoryIndex(source, layout);
      if (withSnapshot) return;
      if (history.isFillingAfter(number)) throw new BusyError(`the history after block ${number} is still being built`);
      const { from } = history.covers(chain.head);
      if (number + 1 < from) throw new StatePrunedError(number + 1, from, 'history');
    },
    snapshot: (block, after) =>
      reading(block, async () => {
        const covers = history.covers(block);
        const entries = history.view(block).scan(remainder(range, after));
        const limits = { rows: SNAPSHOT_ROWS, bytes: pageBytes };
        return { ...(await fillPage(entries, (entry) => renderEntry(renderer, entry), limits)), covers };
      }),
    changes: (parent, block, after) =>
      reading(block, async () => {
        // A mirror may have filled in the blocks that it once skipped.
        const { from, gaps } = history.covers(block);
        const hasSkipped = from > parent.number + 1 || gaps.some(({ to }) => to > parent.number);
        const changes = await differences(source, parent, block, selected, remainder(range, after));
        const limits = { rows: Infinity, bytes: pageBytes };
        const page = await fillPage(changes, (change) => renderChange(renderer, renderer, change), limits);
        const covers = history.covers(chain.head);
        const end = block.number < covers.from ? covers.from - 1 : gapAt(covers, block.number)?.to;
        if (end === undefined) return { ...page, hasSkipped };
        throw new TopicEnded(`this node's history lacks events of the blocks from ${block.number} to ${end}`);
      }),
  };
}
