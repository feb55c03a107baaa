import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { messageOf, StartError } from '../../base/errors.ts';
import { fileStream } from '../../base/file-stream.ts';
import { utf16Of } from '../../base/text.ts';

export interface SpecSource {
  readonly path: string;
  /** Cheap to get, and different for any other content. */
  readonly fingerprint: string;
  /** The file as it is, from the start each time. */
  bytes(): AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
  /** The text as UTF-8, from the start each time. */
  chunks(): AsyncIterable<Uint8Array>;
}

/** A file up to this size is known by its content, and a larger file by its size, times and inode. */
const SMALL_BYTES = 1 << 20;
const CHUNK_BYTES = 1 << 20;

async function* asUtf8(chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let convert: ((chunk: Uint8Array) => Uint8Array) | undefined;
  for await (const chunk of chunks) {
    if (!convert) {
      const encoding = utf16Of(chunk);
      const decoder = new TextDecoder(encoding);
      convert = encoding ? (bytes) => Buffer.from(decoder.decode(bytes, { stream: true })) : (bytes) => bytes;
    }
    yield convert(chunk);
  }
}

function* piecesOf(content: Uint8Array): Generator<Uint8Array> {
  for (let start = 0; start < content.length; start += CHUNK_BYTES) yield content.subarray(start, start + CHUNK_BYTES);
}

function digestOf(content: string | Uint8Array): string {
  return createHash('sha256').update(content).digest('hex');
}

const FLAGS = {
  '--chain': { noun: 'the chain spec', takes: 'a file, or dev' },
  '--runtime': { noun: 'the runtime', takes: 'a chain spec, a .wasm file or a file of hex text' },
};

export type SourceFlag = keyof typeof FLAGS;

function unreadable(path: string, flag: SourceFlag, error: unknown): StartError {
  const { noun, takes } = FLAGS[flag];
  const isMissing = error instanceof Error && 'code' in error && error.code === 'ENOENT';
  return new StartError(
    `${noun} ${path} ${isMissing ? `does not exist; ${flag} takes ${takes}` : `cannot be read: ${messageOf(error)}`}`,
  );
}

async function* streamed(path: string, flag: SourceFlag): AsyncGenerator<Uint8Array> {
  try {
    yield* createReadStream(path, { highWaterMark: CHUNK_BYTES });
  } catch (error) {
    throw unreadable(path, flag, error);
  }
}

export async function openSource(path: string, flag: SourceFlag = '--chain'): Promise<SpecSource> {
  const sourceOf = (fingerprint: string, bytes: SpecSource['bytes']): SpecSource => ({
    path,
    fingerprint,
    bytes,
    chunks: () => asUtf8(bytes()),
  });
  try {
    const file = await stat(path, { bigint: true });
    if (file.isFile() && file.size > SMALL_BYTES) {
      const fingerprint = digestOf([file.ino, file.size, file.mtimeNs, file.ctimeNs].join());
      return sourceOf(fingerprint, () => streamed(path, flag));
    }
    // A pipe can be read only once, so it is kept whole too.
    const content = await buffer(fileStream(path));
    return sourceOf(digestOf(content), () => piecesOf(content));
  } catch (error) {
    throw unreadable(path, flag, error);
  }
}
