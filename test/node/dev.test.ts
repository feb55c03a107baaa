import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { freeOf, headNumber, localNode, valueAt } from '../support/dev-chain.ts';
import { pair } from '../support/wallet.ts';

const newcomer = pair('Newcomer').address;

test('node.dev has exactly the controls that its type declares', async () => {
  const { node } = await localNode();
  const source = readFileSync(new URL('../../src/node/dev.ts', import.meta.url), 'utf8');
  const declared = /interface DevControls \{(.*?)\n\}/s.exec(source)[1].matchAll(/^ {2}(\w+)\(/gm);
  expect(Object.keys(node.dev).sort()).toEqual(Array.from(declared, ([, name]) => name).sort());
});

test('node.dev takes bigints and dates, whatever clients may call, and refuses as the methods do', async () => {
  const { node, rpc } = await localNode({ rpcMethods: 'safe' });
  const { dev } = node;
  await expect(rpc.call('dev_snapshot')).rejects.toThrow('unsafe');
  const id = await dev.snapshot();
  await dev.setBalance(newcomer, 10n ** 20n);
  expect(await freeOf(rpc, newcomer)).toBe(String(10n ** 20n));
  await dev.setStorage(
    { System: { Account: [[[newcomer], { providers: 1, data: { free: 10n ** 19n } }]] } },
    undefined,
  );
  expect(await freeOf(rpc, newcomer)).toBe(String(10n ** 19n));
  const date = new Date('2031-02-03');
  expect(await dev.timeTravel(date)).toBe(Number(await valueAt(rpc, 'Timestamp.Now')));
  expect(await dev.newBlock({ count: 2 })).toBe(await rpc.call('chain_getBlockHash', [6]));
  const call = { pallet: 'System', name: 'remark_with_event', args: { remark: '0x01' } };
  expect(await dev.dispatch({ call, origin: newcomer })).toMatchObject({ success: true, block: { number: 7 } });
  await dev.revert(id);
  expect(await headNumber(rpc)).toBe(1);

  await expect(dev.setHead(99)).rejects.toMatchObject({ code: 7001 });
  await node.close();
  await expect(dev.newBlock()).rejects.toThrow('the node has stopped');
});
