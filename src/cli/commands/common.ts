import { resolve } from 'node:path';
import type { ChainSpec } from '../../chain/spec.ts';
import type { Values } from '../../node/options.ts';
import { specOf } from '../../node/spec.ts';
import { printable } from '../printable.ts';
import type { FOLDER_FLAGS } from './flags.ts';

export function say(line: string, stream: NodeJS.WriteStream = process.stdout): void {
  stream.write(`${printable(line)}\n`);
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}

/** The data folder, and the chain that it must hold if one was named. */
export async function folderOf({
  basePath,
  dev,
  chain,
}: Values<typeof FOLDER_FLAGS>): Promise<{ folder: string; spec: ChainSpec | undefined }> {
  return { folder: resolve(basePath), spec: dev || chain ? await specOf(chain, () => {}) : undefined };
}
