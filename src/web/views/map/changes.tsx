import type { VNode } from 'preact';
import type { MapInfo, Selection } from '../../../client/index.ts';
import { NODE_URL } from '../../data/node.ts';
import { watchLine } from '../../format/curl.ts';
import { count } from '../../format/text.ts';
import { BlockLink } from '../../parts/chain.tsx';
import { ChangeBadge, Key } from '../../parts/changes.tsx';
import { Command } from '../../parts/copy.tsx';
import { Card, Empty } from '../../parts/layout.tsx';
import { Problem } from '../../parts/loaded.tsx';
import { idOf, type Live, type Mark } from './live.ts';

export function MarkBadge({ mark }: { mark: Mark }): VNode {
  return (
    <span title={`in block ${mark.block}`}>
      <ChangeBadge type={mark.type} />
    </span>
  );
}

/** The latest changes to the whole selection, also those on other pages. */
export function Changes({ map, selection, live }: { map: MapInfo; selection: Selection; live: Live }): VNode {
  const { feed, totals, notice, error, block } = live;
  const line = watchLine(NODE_URL, selection);
  const depth = selection.prefix?.length ?? 0;
  return (
    <Card title="Changes">
      {error && <Problem error={error} />}
      {notice && <p class="callout warn">{notice}</p>}
      {feed.length === 0 && !error && <Empty title={block ? 'Watching for changes' : 'Connecting…'} />}
      {feed.length > 0 && (
        <>
          <p class="totals">
            {count(totals.insert)} inserted · {count(totals.update)} updated · {count(totals.remove)} removed
          </p>
          <ol class="changes">
            {feed.map((mark) => (
              <li key={`${mark.block} ${idOf(mark.key)}`}>
                <MarkBadge mark={mark} />
                <span class="brief">
                  <Key map={map.name} parts={mark.key} from={Math.min(depth, map.keys.length - 1)} />
                </span>
                <BlockLink number={mark.block} />
              </li>
            ))}
          </ol>
        </>
      )}
      {line && <Command line={line} />}
    </Card>
  );
}
