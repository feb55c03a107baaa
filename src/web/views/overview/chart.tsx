import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Methods } from '../../../client/index.ts';
import { count, counted } from '../../format/text.ts';
import { Card } from '../../parts/layout.tsx';
import { go, href } from '../../route.ts';

export type BlockSummary = Methods['history_v1_blocks'][1]['blocks'][number];

export const CHART_BLOCKS = 60;

interface ChartProps {
  title: string;
  /** Newest first. */
  blocks: readonly BlockSummary[];
  /** `null` where it is not known. */
  measure(block: BlockSummary): number | null;
  /** The scale never ends lower, so that next to nothing does not look like much. */
  leastTop: number;
  label(value: number): string;
}

/** The next round number, so that the scale rarely moves. */
function roundUp(value: number): number {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([1, 2, 4, 6, 8].find((step) => step * power >= value) ?? 10);
}

/** One bar for each block, the newest on the right. */
export function Chart({ title, blocks, measure, leastTop, label }: ChartProps): VNode {
  const [pointedSlot, setPointedSlot] = useState<number>();
  const peak = Math.max(...blocks.map((block) => measure(block) ?? 0));
  const top = roundUp(Math.max(peak, leastTop));
  const pointed = pointedSlot === undefined ? undefined : blocks[pointedSlot];
  const summary = `peak ${label(peak)} in ${counted(blocks.length, 'block')}`;
  const reading = (block: BlockSummary, value = measure(block)): string =>
    `#${count(block.number)}: ${value === null ? 'unknown' : label(value)}`;
  const slotAt = ({ currentTarget, clientX }: MouseEvent & { currentTarget: Element }): number => {
    const { right, width } = currentTarget.getBoundingClientRect();
    return Math.floor(((right - clientX) / width) * CHART_BLOCKS);
  };
  return (
    <Card title={title} note={pointed ? reading(pointed) : summary}>
      <div class="chart">
        <div class="scale" aria-hidden="true">
          <span>{label(top).replace('.0', '')}</span>
          <span>0</span>
        </div>
        {/* biome-ignore lint/a11y/useKeyWithClickEvents: the table of blocks has the same links. */}
        <svg
          role="img"
          aria-label={`${title}: ${summary}`}
          viewBox={`0 0 ${CHART_BLOCKS} 100`}
          preserveAspectRatio="none"
          onMouseMove={(event) => setPointedSlot(slotAt(event))}
          onMouseLeave={() => setPointedSlot(undefined)}
          onClick={() => pointed && go(href('block', pointed.number))}
        >
          {blocks.map((block, slot) => {
            const value = measure(block) ?? 0;
            const height = Math.max(2, (value / top) * 100);
            const look = block === pointed ? 'pointed' : value === 0 ? 'zero' : undefined;
            return <rect class={look} x={CHART_BLOCKS - slot - 0.86} width="0.72" y={100 - height} height={height} />;
          })}
        </svg>
      </div>
    </Card>
  );
}
