import { expect, test } from 'vitest';
import { sharedDevnet } from '../../../support/devnet.ts';
import { accountsOf, succeed, sudo } from './chain.ts';
import { address } from './notation.ts';

// `sudo` runs calls in an account's name without a fee, so that its funds can lie exactly on an edge.

const devnet = sharedDevnet();
const bob = address('Bob');

const ED = 100_000_000n;
const ENTRY_DEPOSIT = 200_000_000n;

const fund = (name, free) => sudo(devnet, devnet.api.tx.balances.forceSetBalance(address(name), free));
const accountOf = async (name) => (await accountsOf(devnet))[name];
const issuance = async () => (await devnet.api.query.balances.totalIssuance()).toBigInt();

test.each([
  { free: ENTRY_DEPOSIT + ED, outcome: 'ok' },
  { free: ENTRY_DEPOSIT + ED - 1n, outcome: 'ConsumerRemaining' },
  { free: ENTRY_DEPOSIT, outcome: 'ConsumerRemaining' },
  { free: ENTRY_DEPOSIT - 1n, outcome: 'balances.InsufficientBalance' },
])('a deposit must leave the existential deposit free: with $free it is $outcome', async ({ free, outcome }) => {
  await fund(`Has${free}`, free);
  expect((await sudo(devnet, devnet.api.tx.store.put('', '', ''), `Has${free}`)).outcome).toBe(outcome);
});

test('accepting a collection keeps an account alive, until it withdraws that', async () => {
  const { balances, nfts } = devnet.api.tx;
  await fund('Heir', 5n * ED);
  for (const collection of [7, 8]) await sudo(devnet, nfts.setAcceptOwnership(collection), 'Heir');
  expect(await accountOf('Heir')).toMatchObject({ consumers: '1' });
  expect((await sudo(devnet, balances.transferAllowDeath(bob, 5n * ED), 'Heir')).outcome).toEqual({ Token: 'Frozen' });
  expect((await fund('Heir', 0)).outcome).toBe('ConsumerRemaining');
  await sudo(devnet, balances.transferAll(bob, false), 'Heir');
  expect(await accountOf('Heir')).toMatchObject({ free: String(ED) });

  await sudo(devnet, nfts.setAcceptOwnership(null), 'Heir');
  await sudo(devnet, balances.transferAll(bob, false), 'Heir');

  expect(await accountOf('Heir')).toBeUndefined();
  expect((await sudo(devnet, nfts.setAcceptOwnership(7), 'Heir')).outcome).toBe('NoProviders');
});

test('burn lowers the issuance, and takes the dust along if it reaps', async () => {
  const burn = (value, keepAlive) => sudo(devnet, devnet.api.tx.balances.burn(value, keepAlive), 'Burner');
  await fund('Burner', 3n * ED);
  const start = await issuance();
  expect((await burn(2n * ED + 1n, true)).outcome).toEqual({ Token: 'FundsUnavailable' });
  expect((await burn(3n * ED + 1n, false)).outcome).toEqual({ Token: 'FundsUnavailable' });
  expect((await burn(2n * ED, true)).events).toEqual([
    { event: 'balances.Burned', who: 'Burner', amount: String(2n * ED) },
  ]);
  expect(await issuance()).toBe(start - 2n * ED);

  expect((await burn(1, false)).events).toEqual([
    { event: 'system.KilledAccount', account: 'Burner' },
    { event: 'balances.DustLost', account: 'Burner', amount: String(ED - 1n) },
    { event: 'balances.Burned', who: 'Burner', amount: '1' },
  ]);
  expect(await issuance()).toBe(start - 3n * ED);
});

test('force_unreserve frees no more than is reserved, and the entry can still be removed', async () => {
  const { balances, store } = devnet.api.tx;
  await succeed(devnet, 'Eve', store.put('', '', ''));
  const { events } = await sudo(devnet, balances.forceUnreserve(address('Eve'), 10n * ENTRY_DEPOSIT));
  expect(events).toEqual([{ event: 'balances.Unreserved', who: 'Eve', amount: String(ENTRY_DEPOSIT) }]);
  expect(await accountOf('Eve')).toMatchObject({ reserved: '0', consumers: '0' });
  const removal = await succeed(devnet, 'Eve', store.remove('', ''));
  expect(removal.events[0]).toEqual({ event: 'balances.Unreserved', who: 'Eve', amount: '0' });
});

test('setting nothing on an account that does not exist announces an endowment of 0, and stores nothing', async () => {
  expect((await fund('Nobody', ED - 1n)).events).toEqual([
    { event: 'balances.Endowed', account: 'Nobody', freeBalance: '0' },
    { event: 'balances.BalanceSet', who: 'Nobody', free: '0' },
  ]);
  expect(await accountOf('Nobody')).toBeUndefined();
});

test('the issuance cannot be pushed past 128 bits', async () => {
  expect((await fund('Rich', 2n ** 128n - 1n)).outcome).toEqual({ Arithmetic: 'Overflow' });
});

test('an address that is no Id cannot be looked up', async () => {
  const call = devnet.api.tx.balances.transferKeepAlive({ Address20: new Uint8Array(20) }, ED);
  expect((await sudo(devnet, call, 'Bob')).outcome).toBe('CannotLookup');
});
