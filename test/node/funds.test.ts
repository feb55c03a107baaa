import { expect, test } from 'vitest';
import { freeOf, localNode } from '../support/dev-chain.ts';
import { statemineSpecFile } from '../support/real-runtime.ts';
import { tempFolder } from '../support/temp.ts';
import { pair } from '../support/wallet.ts';

test('funds that going back has undone are given again at the next start, and spent ones are not', async () => {
  const options = { basePath: tempFolder(), runtime: await statemineSpecFile() };
  const ferdie = pair('Ferdie').address;
  const run = async (act) => {
    const { rpc, close } = await localNode(options);
    const free = await freeOf(rpc, ferdie);
    await act?.(rpc);
    await close();
    return free;
  };
  const funds = await run(async (rpc) => {
    await rpc.call('dev_setHead', [0]);
    await rpc.call('dev_newBlock', [{ count: 2 }]);
    expect(await freeOf(rpc, ferdie)).toBeUndefined();
  });
  expect(BigInt(funds)).toBeGreaterThan(0n);
  expect(await run((rpc) => rpc.call('dev_setBalance', [ferdie, 0]))).toBe(funds);
  expect(await run(undefined)).toBeUndefined();
});
