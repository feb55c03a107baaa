import { fromHex, parseHex } from '../../base/bytes.ts';
import { StartError } from '../../base/errors.ts';
import { pastingFaultOf } from '../../base/text.ts';
import type { SpecSource } from '../spec-file/source.ts';
import { type RuntimeSpec, readRuntimeSpec } from './read-spec.ts';

/** What `--runtime` names: a chain spec, or the code alone. */
export interface RuntimeFile {
  path: string;
  code: Uint8Array;
  spec?: RuntimeSpec;
}

/** The first bytes of a WebAssembly module, and of one that Substrate has compressed. */
const CODE_MAGIC = ['0061736d', '52bc5376'];

/** Twice the largest code, as hex takes, and room for line ends. */
const MAX_FILE_BYTES = 110 << 20;

type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

function noRuntime({ path }: SpecSource, reason: string): StartError {
  return new StartError(`${path} is no runtime: ${reason}`);
}

async function formOf(source: SpecSource): Promise<'binary' | 'json' | 'hex'> {
  for await (const chunk of source.bytes()) {
    if (CODE_MAGIC.includes(Buffer.from(chunk.subarray(0, 4)).toString('hex'))) return 'binary';
    break;
  }
  for await (const chunk of source.chunks()) {
    const text = Buffer.from(chunk).toString().trimStart();
    if (text === '') continue;
    if (text.startsWith('{')) return 'json';
    if (/^"?(0x)?[\da-f]{8}/i.test(text)) return 'hex';
    throw noRuntime(source, pastingFaultOf(text) ?? 'expected a chain spec, WebAssembly, or WebAssembly as hex text');
  }
  throw noRuntime(source, 'it is empty');
}

async function whole(path: string, chunks: Chunks): Promise<Buffer> {
  const parts: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of chunks) {
    length += chunk.length;
    if (length > MAX_FILE_BYTES) throw new StartError(`${path} is too large for a runtime, which has at most 50 MiB`);
    parts.push(chunk);
  }
  return Buffer.concat(parts);
}

/** Hex as tools print it: with or without `0x`, in quotes, or broken into lines. */
function codeOfHex(path: string, text: string): Uint8Array {
  const digits = text.replace(/\s+/g, '').replace(/^"?(0x)?|"$/gi, '');
  const hex = parseHex(`0x${digits}`);
  if (hex !== undefined) return fromHex(hex);
  const fault = /[^\da-f]/i.test(digits) ? 'it has other characters than hex digits' : 'it is cut off within a byte';
  throw new StartError(`${path} begins as a runtime in hex, but ${fault}`);
}

export async function readRuntimeFile(source: SpecSource): Promise<RuntimeFile> {
  const { path } = source;
  const form = await formOf(source);
  if (form === 'binary') return { path, code: await whole(path, source.bytes()) };
  if (form === 'hex') return { path, code: codeOfHex(path, String(await whole(path, source.chunks()))) };
  const spec = await readRuntimeSpec(source);
  if (!spec.code)
    throw new StartError(`the chain spec ${path} holds no code; to run it on the built-in runtime, use --chain alone`);
  return { path, code: spec.code, spec };
}
