export type { CallOptions } from './call.ts';
export type { RuntimeCode } from './code.ts';
export { BadCodeError } from './errors.ts';
export { Host, type HostOptions } from './host.ts';
export { Overlay } from './overlay.ts';
