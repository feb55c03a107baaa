import { type Hex, toHex } from '../base/bytes.ts';

const keyOf = (name: string): Hex => toHex(Buffer.from(name));

export const CODE_KEY = keyOf(':code');
/** From system version 3 on, new code waits here for one block, and that block is already executed by it. */
export const PENDING_CODE_KEY = keyOf(':pending_code');
export const HEAP_PAGES_KEY = keyOf(':heappages');

/** `System.Events` */
export const EVENTS_KEY: Hex = '0x26aa394eea5630e07c48ae0c9558cef780d41e5e16056765bc8461851072c9d7';
/** `Timestamp.Now` */
export const TIME_KEY: Hex = '0xf0c365c3cf59d671eb72da0e7a4113c49f1f0515f462cdcf84e0f1d6045dfcbb';
