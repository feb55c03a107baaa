import { toHex } from '../../base/bytes.ts';
import { blake2_256 } from '../../crypto/hash.ts';
import { unfundedDevAccounts, WasmRuntime } from '../../runtime/wasm/index.ts';
import { runtimeLog } from '../log/runtime.ts';
import type { Settings } from '../options.ts';
import type { GivenCode, NodeContext, NodeParts } from '../parts.ts';
import { openSource } from '../spec-file/source.ts';

/** The WebAssembly runtime, set up by the flags. It runs whatever code a block's state holds. */
export function wasmRuntime(settings: Settings, { log, verify }: NodeContext): WasmRuntime {
  return new WasmRuntime({
    log: runtimeLog(settings, log),
    timeLimitMs: settings.runtimeTimeout,
    defaultHeapPages: settings.defaultHeapPages,
    mockSignatures: settings.mockSignatureHost,
    verify,
  });
}

/** What `--no-fund` turns off. */
export function funding(
  settings: Settings,
  { chain, identity }: Pick<NodeParts, 'chain' | 'identity'>,
): NodeParts['unfunded'] {
  if (!settings.fund) return undefined;
  const decimals = Number([identity.properties.tokenDecimals].flat()[0] ?? Number.NaN);
  return () => unfundedDevAccounts(chain.asParent(chain.head), Number.isInteger(decimals) ? decimals : undefined);
}

/** The code in a `--runtime` file, once it is known to be a runtime. */
export async function readGivenCode(path: string): Promise<GivenCode> {
  const [{ readRuntimeFile }, { described }] = await Promise.all([import('./runtime-file.ts'), import('./genesis.ts')]);
  const { code } = await readRuntimeFile(await openSource(path, '--runtime'));
  await described(path, code);
  return { hash: toHex(blake2_256(code)), read: async () => code };
}
