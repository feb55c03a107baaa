import { expect, test } from 'vitest';
import { accountsOf, changesBetween, prefixOf, run, storageOf } from '../calls/chain.ts';
import { startDevnet } from '../support/devnet.ts';
import { callOf, sequences } from './recordings.ts';

const RECORDED_EVENTS =
  /^(nfts|utility|sudo)\.|\.(Reserved|Unreserved|ReserveRepatriated|Transfer|Endowed|DustLost|BalanceSet|NewAccount|KilledAccount|Remarked)$/;

function accountChanges(before, after, signer, fee) {
  const changes = {};
  for (const name of Object.keys({ ...before, ...after })) {
    for (const field of ['free', 'reserved', 'consumers', 'providers']) {
      const refund = name === signer && field === 'free' ? fee : 0n;
      const change = BigInt(after[name]?.[field] ?? 0) - BigInt(before[name]?.[field] ?? 0) + refund;
      if (change !== 0n) changes[name] = { ...changes[name], [field]: String(change) };
    }
  }
  return changes;
}

async function stateOf(devnet) {
  const [accounts, storage] = await Promise.all([accountsOf(devnet), storageOf(devnet, prefixOf('Nfts'))]);
  return { accounts, storage };
}

test('there are recordings to replay', () => {
  expect(sequences().flatMap(([, lines]) => lines).length).toBeGreaterThanOrEqual(687);
});

test.each(sequences())('%s replays exactly', { timeout: 300_000 }, async (_name, lines) => {
  const devnet = await startDevnet();
  let before = await stateOf(devnet);
  for (const [index, line] of lines.entries()) {
    const { signer, callHex, outcome, events, accounts, storage } = line;
    const result = await run(devnet, signer, callHex);
    const after = await stateOf(devnet);
    const replayed = {
      callHex: callOf(devnet.api, line).method.toHex(),
      outcome: result.outcome,
      events: result.events.filter(({ event }) => RECORDED_EVENTS.test(event)),
      accounts: accountChanges(before.accounts, after.accounts, signer, result.fee),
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
});
