import { expect, test } from 'vitest';
import { headNumber, localNode } from '../../../support/dev-chain.ts';
import { until } from '../../../support/rpc.ts';
import { UNKNOWN_HASH } from '../support.ts';

const thrice = (call) => Promise.all([call(), call(), call()]);

test('controls that arrive together behave as if they had come one after another', async () => {
  const { rpc } = await localNode();
  await thrice(() => rpc.call('dev_newBlock', [{ to: 33 }]));
  // Each run seals at least one block.
  expect(await headNumber(rpc)).toBe(35);
  await thrice(() => rpc.call('dev_setHead', [-1]));
  expect(await headNumber(rpc)).toBe(32);

  const [run, edit, back] = await Promise.all([
    rpc.call('dev_newBlock', [{ count: 20 }]),
    rpc.call('dev_setStorage', [[['0x01', '0x01']]]),
    rpc.call('dev_setHead', [-1]),
  ]);
  expect([back, await headNumber(rpc)]).toEqual([run, 52]);
  expect(await rpc.call('chain_getHeader', [edit])).toBeNull();
});

test('of two controls that name the head as their parent, the second is refused', async () => {
  const { rpc } = await localNode();
  const head = await rpc.call('chain_getBlockHash');
  const results = await Promise.allSettled([
    rpc.call('dev_setStorage', [[['0x01', '0x01']], head]),
    rpc.call('engine_createBlock', [true, true, head]),
  ]);
  expect(results).toMatchObject([{ status: 'fulfilled' }, { reason: { code: -32602 } }]);
});

test('going back ends a long run, unless it is refused', async () => {
  const { rpc } = await localNode();
  const run = rpc.call('dev_newBlock', [{ count: 100_000 }]).catch((error) => error);
  const refused = rpc.call('dev_setHead', [UNKNOWN_HASH]).catch((error) => error);
  await until(async () => (await headNumber(rpc)) > 10, 'the run');
  await rpc.call('dev_setHead', [3]);
  expect(await run).toMatchObject({ code: 7004, message: expect.stringContaining('of 100000 blocks') });
  expect(await refused).toMatchObject({ code: 7001 });
  await rpc.call('dev_newBlock');
  expect(await headNumber(rpc)).toBe(4);
});
