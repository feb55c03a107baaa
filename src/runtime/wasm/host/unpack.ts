import { asBuffer } from '../../../base/bytes.ts';
import { embeddedModule, engine, type Memory, type Module } from '../../../base/webassembly.ts';
import { BadCodeError } from './errors.ts';

/** Substrate puts this before code that is compressed with zstd. */
const ZSTD_PREFIX = Buffer.from('52bc537646db8e05', 'hex');

const MAX_CODE_BYTES = 50 * 2 ** 20;
const TOO_LARGE = `the runtime unpacks to more than ${MAX_CODE_BYTES / 2 ** 20} MiB`;

/** By zstd's error codes. */
const FAILURES: Record<number, string> = { 70: TOO_LARGE, 72: 'the compressed runtime is cut short' };

interface Zstd {
  memory: Memory;
  malloc(size: number): number;
  ZSTD_decompress(target: number, capacity: number, source: number, length: number): number;
}

let zstdModule: Module | undefined;

/** With a new instance each time, since one never gives its memory back. */
function decompress(packed: Uint8Array): Buffer {
  zstdModule ??= embeddedModule('zstddec');
  const { exports } = new engine.Instance(zstdModule, { env: { emscripten_notify_memory_growth() {} } });
  // Cast: these are zstd's C functions.
  const zstd = exports as unknown as Zstd;
  const source = zstd.malloc(packed.length);
  const target = zstd.malloc(MAX_CODE_BYTES);
  new Uint8Array(zstd.memory.buffer).set(packed, source);
  const size = zstd.ZSTD_decompress(target, MAX_CODE_BYTES, source, packed.length);
  if (size < 0) throw new BadCodeError(FAILURES[-size] ?? 'the compressed runtime is damaged');
  return Buffer.from(zstd.memory.buffer, target, size);
}

/** Gives the WebAssembly in a chain's code, compressed or not. Throws `BadCodeError`. */
export function unpack(code: Uint8Array): Buffer {
  if (code.length > MAX_CODE_BYTES) throw new BadCodeError(TOO_LARGE);
  const isCompressed = ZSTD_PREFIX.equals(code.subarray(0, ZSTD_PREFIX.length));
  return isCompressed ? decompress(code.subarray(ZSTD_PREFIX.length)) : asBuffer(code);
}
