import { type Hex, toHex } from '../base/bytes.ts';

const keyOf = (name: string): Hex => toHex(Buffer.from(name));

export const CODE_KEY = keyOf(':code');
/** From system version 3 on, new code waits here for one block, and that block is already executed by it. */
export const PENDING_CODE_KEY = keyOf(':pending_code');
export const HEAP_PAGES_KEY = keyOf(':heappages');

/** `System.Events` */
export const EVENTS_KEY: Hex = '0x26aa394eea5630e07c48ae0c9558cef780d41e5e16056765bc8461851072c9d7';
