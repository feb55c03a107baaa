import { ss58PrefixOf } from '../../chain/identity.ts';
import { FIRST_RUNTIME_ID } from '../../chain/runtimes.ts';
import { isMockSignature } from '../../primitives/signing.ts';
import { PalletSet } from '../../runtime/builtin/framework/pallet-set.ts';
import { BuiltinRuntime } from '../../runtime/builtin/runtime.ts';
import type { Settings } from '../options.ts';
import { loadPallets } from '../pallets.ts';
import type { NodeContext, NodeParts } from '../parts.ts';
import { openChain } from './origin.ts';
import { IGNORED_PARTS, specOf } from './spec-file.ts';

/** The development chain, or that of `--chain`, on the built-in runtime. */
export async function openBuiltin(settings: Settings, context: NodeContext): Promise<NodeParts> {
  const { folder, folderOptions, lifetime, log, verify } = context;
  const pallets = new PalletSet({
    pallets: await loadPallets(settings.pallet),
    maxDepth: settings.maxCallDepth,
    onPalletFault: (call, error) =>
      log.error({ call, err: error }, 'a pallet threw; its call failed and was rolled back'),
  });
  const spec = await specOf(settings.chain, (ignored) => log.warn({ ignored }, IGNORED_PARTS));
  const { chain, identity } = lifetime.add(await openChain(folder, spec, folderOptions));
  const runtime = new BuiltinRuntime(pallets, {
    ss58Prefix: ss58PrefixOf(identity),
    verify: (check) =>
      settings.mockSignatureHost && isMockSignature(check.signature) ? Promise.resolve(true) : verify(check),
  });
  // Type names and docs are no part of a runtime's identity, so the stored ones follow this build's.
  for (let id = FIRST_RUNTIME_ID; id <= chain.head.runtimeId; id++) {
    const reworded = runtime.redescribe(chain.runtimes.get(id));
    if (reworded) await chain.runtimes.redescribe(id, reworded);
  }
  return { chain, identity, runtime };
}
