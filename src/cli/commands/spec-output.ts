import { createWriteStream } from 'node:fs';
import { lstat, rename, rm } from 'node:fs/promises';
import type { Writable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { type ByteString, type Hex, toHex } from '../../base/bytes.ts';
import { messageOf, StartError } from '../../base/errors.ts';
import { escapeHidden } from '../../base/text.ts';
import type { ChainIdentity } from '../../chain/identity.ts';
import { hexOf } from '../../store/trie/trie.ts';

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

/** Hands over, piece by piece, the JSON text of what takes the place of a `STREAMED`. */
type Members = (add: (texts: readonly string[]) => Promise<void>) => Promise<void>;

/** `head` has the chain's identity, and may have other fields. There is one of `gaps` for each `STREAMED` in `genesis`. */
export async function writeSpec(write: Write, head: ChainIdentity, genesis: object, ...gaps: Members[]): Promise<void> {
  const { name, id, chainType, ...rest } = head;
  const spec = { name, id, chainType, bootNodes: [], telemetryEndpoints: null, protocolId: null, ...rest, genesis };
  const lines = escapeHidden(JSON.stringify(spec, null, 2)).split('\n');
  const places = lines.flatMap((line, at) => (line.includes(JSON.stringify(STREAMED)) ? [at] : [])).slice(-gaps.length);
  await write(lines.slice(0, places[0]).join('\n'));
  for (const [index, place] of places.entries()) {
    const indent = `\n${/^ */.exec(lines[place] ?? '')?.[0]}`;
    let comma = '';
    await gaps[index]?.(async (texts) => {
      if (texts.length === 0) return;
      await write(comma + indent + texts.join(`,${indent}`));
      comma = ',';
    });
    await write(`\n${lines.slice(place + 1, places[index + 1]).join('\n')}`);
  }
  await write('\n');
}

type Entries = readonly (readonly [key: Hex, value: Uint8Array | ByteString])[];

function membersOf(entries: Entries): string[] {
  return entries.map(([key, value]) => `"${key}": "${typeof value === 'string' ? hexOf(value) : toHex(value)}"`);
}

/** `children` must hand over the pieces of one child trie in a row. */
export function writeRawSpec(
  write: Write,
  head: ChainIdentity,
  top: (add: (entries: Entries) => Promise<void>) => Promise<void>,
  children?: (add: (child: Hex, entries: Entries) => Promise<void>) => Promise<void>,
): Promise<void> {
  const gap = { [STREAMED]: null };
  const ofTop: Members = (add) => top((entries) => add(membersOf(entries)));
  if (!children) return writeSpec(write, head, { raw: { top: gap, childrenDefault: {} } }, ofTop);
  return writeSpec(write, head, { raw: { top: gap, childrenDefault: gap } }, ofTop, async (add) => {
    let open: Hex | undefined;
    await children(async (child, entries) => {
      const [first, ...others] = membersOf(entries);
      if (first === undefined) return;
      if (open !== undefined && open !== child) await write(' }');
      await add([open === child ? first : `"${child}": { ${first}`, ...others]);
      open = child;
    });
    if (open !== undefined) await write(' }');
  });
}
