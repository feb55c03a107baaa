export type { CallOptions } from './call.ts';
export type { RuntimeCode } from './code.ts';
export { BadCodeError } from './errors.ts';
export { Host } from './host.ts';
export { Overlay } from './storage/overlay.ts';
