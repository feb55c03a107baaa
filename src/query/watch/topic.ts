import { afterPrefix, type Hex } from '../../base/bytes.ts';
import type { Block } from '../../chain/block.ts';
import type { Covers } from '../../chain/covers.ts';
import { IndexLayout } from '../../codec/keys/index-layout.ts';
import type { Interval } from '../../collections/intervals.ts';
import { differences, hasIndex, holds, readsTrie, storedState, treeOf } from '../access.ts';
import { fillPage, type Page, remainder } from '../ordered/page.ts';
import { hexRenderer, mapRenderer, type Renderer, renderChange, renderEntry } from '../render.ts';
import { haveSameKeys, layoutCalled, type Selected } from '../selection.ts';
import type { Source } from '../source.ts';

export const SNAPSHOT_ROWS = 1000;

/** What a subscription watches: a range of keys in the index, in the trie or in the history tree. */
export interface Topic extends Interval {
  readonly space: 'index' | 'trie' | 'history';
  /** Of the map or index; empty for storage keys. */
  readonly name: string;
  /** Whether a block can change what is watched without writing a key of the range. */
  readonly wakesAtEveryBlock?: boolean;
  /** Throws unless this node can serve the topic from this block on. */
  checkStart(block: Block, withSnapshot: boolean): void;
  snapshot(block: Block, after: string | undefined): Promise<Page & { covers?: Covers }>;
  /**
   * What `block` changed. Throws `TopicEnded` if the selection has lost its meaning there. `hasSkipped` says
   * whether blocks between the two are missing; by default, any are.
   */
  changes(parent: Block, block: Block, after: string | undefined): Promise<Page & { hasSkipped?: boolean }>;
}

export class TopicEnded extends Error {}

export function mapTopic(source: Source, selected: Selected): Topic {
  const { chain, ss58Prefix, pageBytes } = source;
  const { layout, range } = selected;
  const layoutAt = (block: Block): ReturnType<typeof layoutCalled> =>
    layoutCalled(chain.runtime(block).schema, layout.name);
  const rendererAt = (block: Block): Renderer => {
    const known = layoutAt(block) ?? layout;
    if (!haveSameKeys(known, layout))
      throw new TopicEnded(`${layout.name} has other key types at block ${block.number}`);
    if (layout instanceof IndexLayout && !hasIndex(source, block, layout.name))
      throw new TopicEnded(`block ${block.number} does not have the index ${layout.name}`);
    return mapRenderer(known, ss58Prefix);
  };
  return {
    ...range,
    // An item's row stays as it is when only its entry's value changes.
    wakesAtEveryBlock: layout instanceof IndexLayout && layout.isByItem,
    space: 'index',
    name: layout.name,
    checkStart(block) {
      treeOf(source, chain.head, selected);
      if (!readsTrie(source, [block], selected)) treeOf(source, block, selected);
    },
    snapshot(block, after) {
      const renderer = rendererAt(block);
      const entries = treeOf(source, block, selected).scan(remainder(range, after));
      return fillPage(entries, (entry) => renderEntry(renderer, entry), { rows: SNAPSHOT_ROWS, bytes: pageBytes });
    },
    async changes(parent, block, after) {
      if (layoutAt(parent) && !layoutAt(block))
        throw new TopicEnded(`the upgrade in block ${block.number} removed ${layout.name}`);
      const [old, fresh] = [rendererAt(parent), rendererAt(block)];
      const changes = await differences(source, parent, block, selected, remainder(range, after));
      return fillPage(changes, (change) => renderChange(old, fresh, change), { rows: Infinity, bytes: pageBytes });
    },
  };
}

export function rawTopic(source: Source, prefix: Hex): Topic {
  const { chain, coverage, pageBytes } = source;
  const asHex = (key: string | undefined): Hex | undefined => (key === undefined ? undefined : `0x${key.slice(2)}`);
  return {
    low: prefix,
    high: afterPrefix(prefix),
    space: 'trie',
    name: '',
    checkStart(block, withSnapshot) {
      storedState(source, block);
      if (coverage && (withSnapshot || !coverage.readsTrie) && !holds(source, block, prefix))
        throw coverage.missing(block, prefix, chain.runtime(block).schema.mapAt(prefix));
    },
    snapshot(block, after) {
      function* entries(): Generator<{ key: string; value: string }> {
        for (const [key, value] of chain.state(block).trie.entries(prefix, asHex(after))) yield { key, value };
      }
      return fillPage(entries(), (entry) => renderEntry(hexRenderer, entry), { rows: SNAPSHOT_ROWS, bytes: pageBytes });
    },
    changes(parent, block, after) {
      const changes = chain.state(block).trie.changesSince(chain.state(parent).trie, prefix, asHex(after));
      return fillPage(changes, (change) => renderChange(hexRenderer, hexRenderer, change), {
        rows: Infinity,
        bytes: pageBytes,
      });
    },
  };
}
