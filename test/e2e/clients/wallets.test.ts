import { expect, test } from 'vitest';
import { bareNode } from '../../api/rpc/support.ts';
import { until } from '../../support/rpc.ts';
import { pair, UNIT } from '../../support/wallet.ts';
import { WALLETS } from './support/wallets.ts';

const [alice, newcomer] = [pair('Alice').address, pair('Newcomer').address];

test.each(WALLETS)(
  '$library reads, estimates, sends and watches on a chain that has just started',
  async ({ open }) => {
    const { node, rpc } = await bareNode();
    const wallet = await open(node.url, 'Alice');
    expect(await wallet.balance(alice)).toBe(10n ** 16n);

    const fee = await wallet.estimate(newcomer, UNIT);
    expect(await wallet.transfer(newcomer, UNIT)).toEqual({ fee, block: await rpc.call('chain_getBlockHash', [2]) });
    expect(await wallet.balance(alice)).toBe(10n ** 16n - UNIT - fee);
    const { entries } = await rpc.call('ordered_v1_range', { map: 'System.Account' });
    expect((await wallet.accounts()).sort()).toEqual(entries.map(({ key }) => key[0]).sort());

    expect((await wallet.setAttribute(0, 'colour', 'red')).error).toBe('UnknownCollection');
    await wallet.createCollection(alice);
    const seen = [];
    const stopWatching = await wallet.watchAttribute(0, 'colour', (value) => seen.push(value));
    await until(() => seen.length > 0, 'the first value');
    for (const colour of ['red', 'green']) {
      expect((await wallet.setAttribute(0, 'colour', colour)).error).toBeUndefined();
      await until(() => seen.at(-1) === colour, `the watch to see ${colour}`);
    }
    await stopWatching();
    expect([...new Set(seen)]).toEqual([undefined, 'red', 'green']);

    const refusal = (options) =>
      wallet.transfer(newcomer, UNIT, options).catch(({ message, data }) => `${message} ${data}`);
    expect(await refusal({ nonce: 1 })).toMatch(/Stale|outdated/);
    expect(await refusal({ tip: 10n ** 17n })).toMatch(/Payment|Inability to pay/);
    expect(await wallet.balance(newcomer)).toBe(UNIT);
  },
);

test.each(WALLETS.filter(({ library }) => !library.includes('descriptors')))(
  '$library goes on after the chain has gone back',
  async ({ open }) => {
    const { node, rpc } = await bareNode();
    const wallet = await open(node.url, 'Alice');
    await wallet.transfer(newcomer, UNIT);
    await wallet.transfer(newcomer, UNIT);
    await rpc.call('dev_setHead', [2]);
    await until(async () => (await wallet.balance(newcomer)) === UNIT, 'the client to go back');
    await wallet.transfer(newcomer, 2n * UNIT);
    expect(await wallet.balance(newcomer)).toBe(3n * UNIT);
  },
);
