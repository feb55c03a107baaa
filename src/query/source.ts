import type { Chain } from '../chain/chain.ts';
import type { ReadAhead } from './read-ahead.ts';

/** What every query reads from. */
export interface Source {
  readonly chain: Chain;
  readonly ss58Prefix: number;
  /** The most bytes of rows in one page. */
  readonly pageBytes: number;
  readonly readAhead: ReadAhead;
}
