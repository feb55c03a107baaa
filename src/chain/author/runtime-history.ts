import type { RuntimeHistory } from '../../primitives/runtime.ts';
import type { Block } from '../block.ts';
import type { Chain } from '../chain.ts';

/** What an upgrade needs to know of the runtimes up to the head's. */
export function runtimeHistory(chain: Chain): RuntimeHistory {
  return {
    unusedSpecVersion: () => chain.runtimes.unusedVersion(),
    // A pallet that was left out for a while keeps its data, so earlier runtimes count too.
    layoutOf(name) {
      for (let block: Block | undefined = chain.head; block; block = chain.lastBeforeUpgrade(block)) {
        const layout = chain.runtime(block).schema.map(name);
        if (layout?.name === name) return layout;
      }
      return undefined;
    },
  };
}
