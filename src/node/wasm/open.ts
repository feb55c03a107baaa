import { openFolder, readMarker } from '../../chain/folder/data-folder.ts';
import type { Settings } from '../options.ts';
import type { NodeContext, NodeParts } from '../parts.ts';
import { type RuntimeFlags, RuntimeOrigin } from './origin.ts';
import { funding, wasmRuntime } from './runtime.ts';

/** A chain of its own on a WebAssembly runtime. */
export async function openRuntime(settings: Settings & RuntimeFlags, context: NodeContext): Promise<NodeParts> {
  const { folder, folderOptions, lifetime, log } = context;
  const origin = await RuntimeOrigin.open(settings, { warn: (text) => log.warn(text) });
  // A file that is no runtime leaves no data folder behind.
  if (!(await readMarker(folder))) await origin.genesis();
  const { chain, identity, record } = lifetime.add(await openFolder(folder, origin, folderOptions));
  const read = async (): Promise<Uint8Array> => (await origin.genesis()).given.bytes;
  return {
    chain,
    identity,
    runtime: wasmRuntime(settings, context),
    unfunded: funding(settings, { chain, identity }),
    code: record.given && { hash: record.given.codeHash, read },
  };
}
