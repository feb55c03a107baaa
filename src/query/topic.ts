import { afterPrefix, type Hex } from '../base/bytes.ts';
import type { Block } from '../chain/block.ts';
import type { MapLayout } from '../codec/layout.ts';
import type { Interval } from '../collections/intervals.ts';
import { fillPage, type Page, remainder } from './page.ts';
import { hexRenderer, mapRenderer, type Renderer, renderChange, renderEntry } from './render.ts';
import type { Selected } from './selection.ts';
import type { Source } from './source.ts';

const SNAPSHOT_ROWS = 1000;

/** What a subscription watches: a range of index keys, or of storage keys. Its reader holds the blocks' states. */
export interface Topic extends Interval {
  readonly space: 'index' | 'trie';
  /** How its keys are read. Across an upgrade, the same range can stand for other keys. */
  readonly keyTypes: string;
  snapshot(block: Block, after: string | undefined): Promise<Page>;
  /** What `block` changed. Throws `TopicEnded` if the selection has lost its meaning there. */
  changes(parent: Block, block: Block, after: string | undefined): Promise<Page>;
}

export class TopicEnded extends Error {}

export function mapTopic({ chain, ss58Prefix, pageBytes }: Source, { layout, range }: Selected): Topic {
  const layoutAt = (block: Block): MapLayout | undefined => chain.runtime(block).schema.map(layout.name);
  const rendererAt = (block: Block): Renderer => {
    const known = layoutAt(block) ?? layout;
    if (known !== layout && known.keySignature !== layout.keySignature) {
      throw new TopicEnded(`${layout.name} has other key types at block ${block.number}`);
    }
    return mapRenderer(known, ss58Prefix);
  };
  return {
    ...range,
    space: 'index',
    keyTypes: layout.keySignature,
    snapshot(block, after) {
      const renderer = rendererAt(block);
      const entries = chain.state(block).index.scan(remainder(range, after));
      return fillPage(entries, (entry) => renderEntry(renderer, entry), { rows: SNAPSHOT_ROWS, bytes: pageBytes });
    },
    changes(parent, block, after) {
      if (layoutAt(parent) && !layoutAt(block))
        throw new TopicEnded(`the upgrade in block ${block.number} removed ${layout.name}`);
      const [old, fresh] = [rendererAt(parent), rendererAt(block)];
      const changes = chain.state(block).index.comparedWith(chain.state(parent).index, remainder(range, after));
      return fillPage(changes, (change) => renderChange(old, fresh, change), { rows: Infinity, bytes: pageBytes });
    },
  };
}

export function rawTopic({ chain, pageBytes }: Source, prefix: Hex): Topic {
  const asHex = (key: string | undefined): Hex | undefined => (key === undefined ? undefined : `0x${key.slice(2)}`);
  return {
    low: prefix,
    high: afterPrefix(prefix),
    space: 'trie',
    keyTypes: '',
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
