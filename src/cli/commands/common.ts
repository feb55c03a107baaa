import { resolve } from 'node:path';
import type { ChainOrigin } from '../../chain/data-folder.ts';
import { matchSpec } from '../../node/builtin/origin.ts';
import { specOf } from '../../node/builtin/spec-file.ts';
import type { Values } from '../../node/options.ts';
import { printable } from '../printable.ts';
import type { FOLDER_FLAGS } from './flags.ts';

export function say(line: string, stream: NodeJS.WriteStream = process.stdout): void {
  stream.write(`${printable(line)}\n`);
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}

/** The data folder, and a check that it holds the chain that the flags name, if they name one. */
export function folderOf({ basePath, dev, chain }: Values<typeof FOLDER_FLAGS>): {
  folder: string;
  match: ChainOrigin['match'] | undefined;
} {
  const match: ChainOrigin['match'] = async (folder, record) =>
    matchSpec(folder, record, await specOf(chain, () => {}));
  return { folder: resolve(basePath), match: dev || chain ? match : undefined };
}
