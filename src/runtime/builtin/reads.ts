import type { Hex } from '../../base/bytes.ts';
import { System } from './pallets/system.ts';
import { Timestamp } from './pallets/timestamp.ts';

// What custom pallets may read of the built-in ones.

export function freeBalance(who: Hex): bigint {
  return System.storage.Account.get([who]).data.free;
}

/** The block's time, in milliseconds since 1970. */
export function blockTime(): bigint {
  return Timestamp.storage.Now.get([]);
}
