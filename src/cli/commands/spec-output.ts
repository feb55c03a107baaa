import { createWriteStream } from 'node:fs';
import { lstat, rename, rm } from 'node:fs/promises';
import type { Writable } from 'node:stream';
import { finished } from 'node:stream/promises';
import type { Hex } from '../../base/bytes.ts';
import { messageOf, StartError } from '../../base/errors.ts';
import type { ChainIdentity } from '../../chain/spec.ts';

/** Resolves once the text is taken, so that a slow reader holds the writer back. */
export type Write = (text: string) => Promise<void>;

class OutputError extends Error {}

function writerOf(stream: Writable): Write {
  // The callback below is told of every error too.
  stream.on('error', () => {});
  return (text) =>
    new Promise((resolve, reject) => {
      stream.write(text, (error) => (error ? reject(new OutputError(error.message, { cause: error })) : resolve()));
    });
}

function failOutput(error: unknown): never {
  throw new OutputError(messageOf(error));
}

/** A file appears whole or not at all. A device, pipe or link is written to as it is. */
async function toFile(path: string, produce: (write: Write) => Promise<void>): Promise<void> {
  const isPlain = (await lstat(path).catch(() => undefined))?.isFile() ?? true;
  const draft = isPlain ? `${path}.partial` : path;
  const stream = createWriteStream(draft, { flush: isPlain });
  try {
    await produce(writerOf(stream));
    await finished(stream.end()).catch(failOutput);
    if (isPlain) await rename(draft, path).catch(failOutput);
  } catch (error) {
    stream.destroy();
    if (isPlain) await rm(draft, { force: true }).catch(() => {});
    throw error;
  }
}

export async function writeOutput(path: string | undefined, produce: (write: Write) => Promise<void>): Promise<void> {
  try {
    await (path === undefined ? produce(writerOf(process.stdout)) : toFile(path, produce));
  } catch (error) {
    if (!(error instanceof OutputError)) throw error;
    // A reader such as `head` has had enough.
    if (error.cause instanceof Error && 'code' in error.cause && error.cause.code === 'EPIPE') return;
    throw new StartError(`${path ?? 'standard output'} cannot be written: ${error.message}`);
  }
}

/** Stands in a genesis for the members that `writeSpec` streams. */
export const STREAMED = '\0';

/** `members` hands over, piece by piece, the JSON text of what takes the place of the one `STREAMED` in `genesis`. */
export async function writeSpec(
  write: Write,
  { name, id, chainType, properties }: ChainIdentity,
  genesis: object,
  members: (add: (texts: readonly string[]) => Promise<void>) => Promise<void>,
): Promise<void> {
  const spec = { name, id, chainType, bootNodes: [], telemetryEndpoints: null, protocolId: null, properties, genesis };
  const lines = JSON.stringify(spec, null, 2).split('\n');
  const gap = lines.findLastIndex((line) => line.includes(JSON.stringify(STREAMED)));
  const indent = `\n${/^ */.exec(lines[gap] ?? '')?.[0]}`;
  await write(lines.slice(0, gap).join('\n'));
  let comma = '';
  await members(async (texts) => {
    if (texts.length === 0) return;
    await write(comma + indent + texts.join(`,${indent}`));
    comma = ',';
  });
  await write(`\n${lines.slice(gap + 1).join('\n')}\n`);
}

export const RAW_GENESIS = { raw: { top: { [STREAMED]: null }, childrenDefault: {} } };

export function rawMember(key: Hex, value: Hex): string {
  return `"${key}": "${value}"`;
}
