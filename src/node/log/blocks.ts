import type { Logger } from 'pino';
import type { Block } from '../../chain/block.ts';
import type { Chain } from '../../chain/chain.ts';

const PERIOD_MS = 2000;
const LINES_PER_PERIOD = 10;

/**
 * Gives each block a line, in the words that scripts for Substrate look for. When blocks come faster than people read,
 * one line a period stands for all of them, until they slow down. At the level `debug`, each has its line regardless.
 */
export function logBlocks(chain: Chain, log: Logger): { close(): void } {
  let timer: NodeJS.Timeout | undefined;
  let allowance = LINES_PER_PERIOD;
  let skipped: { first: number; last: Block; count: number } | undefined;

  function summarize(): void {
    if (!skipped) return;
    const { first, last, count } = skipped;
    skipped = undefined;
    const range = count > 1 ? `#${first} to #${last.number}` : `#${last.number}`;
    log.info({ number: last.number, hash: last.hash, blocks: count }, `Imported ${range}`);
  }

  function endPeriod(): void {
    const isBusy = (skipped?.count ?? 0) > LINES_PER_PERIOD;
    summarize();
    allowance = isBusy ? 0 : LINES_PER_PERIOD;
    timer = isBusy ? setTimeout(endPeriod, PERIOD_MS).unref() : undefined;
  }

  const stops = [
    chain.appended.listen(({ block }) => {
      if (!log.isLevelEnabled('info')) return;
      timer ??= setTimeout(endPeriod, PERIOD_MS).unref();
      const { number, hash } = block;
      if (allowance-- > 0 || log.isLevelEnabled('debug')) log.info({ number, hash }, `Imported #${number}`);
      else skipped = { first: skipped?.first ?? number, last: block, count: (skipped?.count ?? 0) + 1 };
    }),
    chain.reverted.listen(({ from, to, isRetraction }) => {
      summarize();
      const message = isRetraction ? `Retracted the blocks after #${to.number}` : `Reverted to #${to.number}`;
      log.info({ from: from.number, number: to.number, hash: to.hash }, message);
    }),
  ];
  return {
    close() {
      for (const stop of stops) stop();
      clearTimeout(timer);
      summarize();
    },
  };
}
