import { onTestFinished } from 'vitest';
import { devSpec } from '../../../src/node/builtin/dev-spec.ts';
import { openChain } from '../../../src/node/builtin/origin.ts';
import { BlockBuilder, nextTimestamp } from '../../../src/runtime/builtin/block/builder.ts';
import { PalletSet } from '../../../src/runtime/builtin/framework/pallet-set.ts';
import { describeRuntime } from '../../../src/runtime/builtin/metadata/describe.ts';
import { tempFolder } from '../../support/temp.ts';

/** A chain in LevelDB that knows this pallet. What it gives runs pallet code in a new block, and stores that. */
export async function blocksWith(pallet) {
  const { chain, close } = await openChain(tempFolder(), devSpec, { cacheBytes: 1 << 20 });
  onTestFinished(close);
  const runtime = new PalletSet({ pallets: [pallet] });
  const inBlock = async (work, record = undefined) => {
    const parent = chain.asParent(chain.head);
    await chain.append({
      ...new BlockBuilder(runtime, parent, nextTimestamp(parent, 0), work).finish(),
      runtime: record,
    });
  };
  await inBlock(() => {}, describeRuntime(runtime, { specVersion: 2, ss58Prefix: 42 }));
  return inBlock;
}
