import { resolve } from 'node:path';
import type { ChainOrigin } from '../../chain/folder/data-folder.ts';
import { matchSpec } from '../../node/builtin/origin.ts';
import { specOf } from '../../node/builtin/spec-file.ts';
import { checkConflicts } from '../../node/options/conflicts.ts';
import type { Values } from '../../node/options.ts';
import { type RuntimeFlags, RuntimeOrigin } from '../../node/wasm/origin.ts';
import { printable } from '../printable.ts';
import type { FOLDER_FLAGS } from './flags.ts';

export function say(line: string, stream: NodeJS.WriteStream = process.stdout): void {
  stream.write(`${printable(line)}\n`);
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}

type ChainFlags = Pick<Values<typeof FOLDER_FLAGS>, 'dev' | 'chain' | 'runtime' | 'preset'>;

/** `undefined` if the flags name the built-in runtime. As for a node, `--chain <file> --dev` is `--runtime <file>`. */
export function runtimeFlagsOf({ dev, chain, runtime, preset }: ChainFlags): RuntimeFlags | undefined {
  checkConflicts({ chain, runtime, preset });
  const spec = chain === 'dev' ? undefined : chain;
  if (runtime !== undefined) return { runtime, chain: spec, preset };
  return dev && spec !== undefined ? { runtime: spec } : undefined;
}

/** The data folder, and a check that it holds the chain that the flags name, if they name one. */
export function folderOf(flags: Values<typeof FOLDER_FLAGS>): {
  folder: string;
  match: ChainOrigin['match'] | undefined;
} {
  const { basePath, dev, chain } = flags;
  const named = runtimeFlagsOf(flags);
  const match: ChainOrigin['match'] = async (folder, record) => {
    // Substrate's scripts give these commands `--chain` alone.
    const runtime = named ?? (record.kind === 'runtime' && chain ? runtimeFlagsOf({ ...flags, dev: true }) : undefined);
    if (runtime) return (await RuntimeOrigin.open(runtime)).match(folder, record);
    return matchSpec(folder, record, await specOf(chain, () => {}));
  };
  return { folder: resolve(basePath), match: named || dev || chain ? match : undefined };
}
