import { expect } from 'vitest';
import { accountsOf, changesBetween, prefixOf, run, storageOf } from '../pallets/chain.ts';
import { callOf } from './recordings.ts';

const RECORDED_EVENTS =
  /^(nfts|utility|sudo)\.|\.(Reserved|Unreserved|ReserveRepatriated|Transfer|Endowed|DustLost|BalanceSet|NewAccount|KilledAccount|Remarked)$/;

/** Without the fee, and without what a real chain pays a block's author as the block starts. */
function accountChanges(before, after, signer, { fee, ofBlock }) {
  const rewards = ofBlock.filter(({ event }) => event === 'balances.Transfer');
  const aside = (name) =>
    rewards.reduce((sum, { to, amount }) => (to === name ? sum - BigInt(amount) : sum), name === signer ? fee : 0n);
  const changes = {};
  for (const name of Object.keys({ ...before, ...after })) {
    for (const field of ['free', 'reserved', 'consumers', 'providers']) {
      const refund = field === 'free' ? aside(name) : 0n;
      const change = BigInt(after[name]?.[field] ?? 0) - BigInt(before[name]?.[field] ?? 0) + refund;
      if (change !== 0n) changes[name] = { ...changes[name], [field]: String(change) };
    }
  }
  return changes;
}

async function stateOf(devnet, isRecorded) {
  const [accounts, storage] = await Promise.all([accountsOf(devnet), storageOf(devnet, prefixOf('Nfts'))]);
  return { accounts: Object.fromEntries(Object.entries(accounts).filter(([name]) => isRecorded(name))), storage };
}

/** Holds a fresh chain to a recording. `isRecorded` leaves out accounts, such as those that a real chain pays fees to. */
export async function replay(devnet, lines, isRecorded = (_account: string) => true) {
  let before = await stateOf(devnet, isRecorded);
  for (const [index, line] of lines.entries()) {
    const { signer, callHex, outcome, events, accounts, storage } = line;
    const result = await run(devnet, signer, callHex);
    const after = await stateOf(devnet, isRecorded);
    const replayed = {
      callHex: callOf(devnet.api, line).method.toHex(),
      outcome: result.outcome,
      events: result.events.filter(({ event, account = signer }) => RECORDED_EVENTS.test(event) && isRecorded(account)),
      accounts: accountChanges(before.accounts, after.accounts, signer, result),
      storage: changesBetween(before.storage, after.storage),
    };
    expect(replayed, `line ${index + 1}: ${line.label ?? line.call}`).toEqual({
      callHex,
      outcome,
      events,
      accounts,
      storage,
    });
    before = after;
  }
}
