import { expect, test } from 'vitest';
import { FUNDS, hashes, load, pay, SENDERS, startRig } from './rig.ts';

const FULL = { kind: 'poolFull' };

test('only a strictly higher priority replaces, and the loser hears by whom', async () => {
  const rig = await startRig();
  const loser = await rig.submit(0, { tip: 10n });
  const successor = await rig.submit(0, { nonce: 1 });

  await expect(rig.submit(0, { tip: 10n })).rejects.toMatchObject({ kind: 'duplicate' });
  await expect(rig.submit(0, { tip: 10n, call: load(1, 1) })).rejects.toMatchObject({
    kind: 'lowPriority',
    detail: '1100 vs 1100',
  });
  const winner = await rig.submit(0, { tip: 11n });

  expect(loser.statuses).toEqual([{ type: 'ready' }, { type: 'usurped', by: winner.hash }]);
  expect(await rig.seal()).toEqual(hashes(winner, successor));
  expect(successor.heard()).toEqual(['ready', 'included']);
});

test('a transaction gets into the last block of its era, and expires after it', async () => {
  const rig = await startRig();
  const [inTime, late] = [await rig.submit(0, { nonce: 1, period: 4 }), await rig.submit(1, { nonce: 1, period: 4 })];
  await rig.seal();
  await rig.seal();
  const gap = await rig.submit(0);

  expect(late.heard()).toEqual(['future']);
  expect(await rig.seal()).toEqual(hashes(gap, inTime));
  expect(late.statuses.at(-1)).toEqual({
    type: 'invalid',
    reason: `its era ended with block ${rig.chain.head.number}`,
  });
  expect(await rig.service.status()).toEqual({ ready: 0, future: 0, bytes: 0 });
});

test('a full pool evicts the lowest priority; its dependants move back, or go if the future queue is full too', async () => {
  const rig = await startRig({ count: 4 });
  const lowest = await rig.submit(0, { tip: 1n });
  const [kept, lost] = [await rig.submit(0, { nonce: 1, tip: 60n }), await rig.submit(0, { nonce: 2, tip: 50n })];
  const other = await rig.submit(1, { tip: 2n });

  await expect(rig.submit(2, { tip: 0n })).rejects.toMatchObject(FULL);
  const newcomer = await rig.submit(2, { tip: 3n });

  expect([lowest, kept, lost].map(({ heard }) => heard())).toEqual([
    ['ready', 'dropped'],
    ['ready', 'future'],
    ['ready', 'future', 'dropped'],
  ]);
  expect(await rig.pooled()).toEqual({ ready: hashes(newcomer, other), future: hashes(kept) });
});

test('a sender that has filled the pool gives way to others who pay as much, down to an equal share', async () => {
  const rig = await startRig({ count: 12 });
  const admitted = async (sender) => {
    let nonce = 0;
    while (await rig.submit(sender, { nonce }).catch((error) => void expect(error).toMatchObject(FULL))) nonce++;
    return nonce;
  };

  expect([await admitted(0), await admitted(1), await admitted(2)]).toEqual([12, 6, 4]);
  for (const { account } of SENDERS.slice(0, 3)) expect(await rig.service.nextNonce(account)).toBe(4);
  expect(await rig.service.status()).toMatchObject({ ready: 12, future: 0 });
});

test("a high tip takes the place of another sender's equal, and never of the nonce that it needs", async () => {
  const rig = await startRig({ count: 2 });
  const [own, other] = [await rig.submit(0), await rig.submit(1)];
  const dear = await rig.submit(0, { nonce: 1, tip: 100n });

  expect(other.heard()).toEqual(['ready', 'dropped']);
  await expect(rig.submit(0, { nonce: 2, tip: 1000n })).rejects.toMatchObject(FULL);
  expect(await rig.seal()).toEqual(hashes(own, dear));
});

test('nothing is banned: what was refused, evicted or removed is judged afresh', async () => {
  const rig = await startRig({ count: 1 });
  const { account } = SENDERS[0];
  await rig.controls.run({ type: 'setBalance', account: account, free: '0' });
  await expect(rig.submit(0)).rejects.toThrow('does not exist');
  await rig.controls.run({ type: 'setBalance', account: account, free: String(FUNDS) });
  await rig.service.remove(hashes(await rig.submit(0)));
  await rig.submit(0);
  await rig.submit(1, { tip: 1n });
  await expect(rig.submit(0)).rejects.toMatchObject(FULL);
  await rig.seal();

  const { hash } = await rig.submit(0);
  expect(await rig.seal()).toEqual([hash]);
  await expect(rig.submit(0)).rejects.toThrow('its nonce 0 is used');
});

test('a block that leaves a sender short ends what it can no longer pay for, and only that', async () => {
  const rig = await startRig();
  await rig.submit(0, { call: pay(SENDERS[1].account, FUNDS - 10n ** 12n) });
  const [cheap, dear] = [await rig.submit(0, { nonce: 2 }), await rig.submit(0, { nonce: 3, tip: 10n ** 12n })];
  await rig.seal();

  expect(dear.statuses.at(-1)).toEqual({ type: 'invalid', reason: expect.stringContaining('the signer can spend') });
  expect(await rig.pooled()).toEqual({ ready: [], future: hashes(cheap) });
});

test('the transactions behind one that reaps its signer end as invalid', async () => {
  const rig = await startRig({ count: 10 });
  const { fee } = await rig.service.explain(rig.sign(0, { call: pay(SENDERS[1].account, 0n) }).bytes);
  const reaping = await rig.submit(0, { call: pay(SENDERS[1].account, FUNDS - BigInt(fee)) });
  const behind = await Promise.all([1, 2, 3, 4].map((nonce) => rig.submit(0, { nonce })));

  expect(await rig.seal()).toEqual(hashes(reaping));
  expect(behind.map(({ heard }) => heard())).toEqual(Array(4).fill(['ready', 'invalid']));
  expect(await rig.service.nextNonce(SENDERS[0].account)).toBe(0);
});

test('going back to an earlier block moves later nonces to the future, and ends eras that began after it', async () => {
  const rig = await startRig();
  const { number } = rig.chain.head;
  await rig.submit(0);
  await rig.seal();
  const [immortal, mortal] = [await rig.submit(0, { nonce: 1 }), await rig.submit(1, { period: 64 })];
  await rig.controls.run({ type: 'setHead', at: number });
  await rig.told();

  expect([immortal.heard(), mortal.heard()]).toEqual([
    ['ready', 'future'],
    ['ready', 'invalid'],
  ]);
  expect(await rig.service.nextNonce(SENDERS[0].account)).toBe(0);
});

test('a transaction in the block that is being stored can be neither replaced nor sent again', async () => {
  let whileStoring;
  const rig = await startRig({ publish: () => whileStoring?.() });
  const sealing = await rig.submit(0);
  let next;
  whileStoring = async () => {
    await expect(rig.submit(0)).rejects.toMatchObject({ kind: 'duplicate' });
    await expect(rig.submit(0, { tip: 100n })).rejects.toMatchObject({ detail: 'Transaction is outdated' });
    next = await rig.submit(0, { nonce: await rig.service.nextNonce(SENDERS[0].account) });
  };

  expect(await rig.seal()).toEqual(hashes(sealing));
  expect(await rig.pooled()).toEqual({ ready: hashes(next), future: [] });
});

test('a restart keeps all that was acknowledged, though the block that made room for it was never stored', async () => {
  let whileStoring;
  const rig = await startRig({ count: 3, publish: () => whileStoring?.() });
  const submitThree = (sender) => Promise.all([0, 1, 2].map((nonce) => rig.submit(sender, { nonce })));
  const sent = await submitThree(0);
  whileStoring = async () => {
    sent.push(...(await submitThree(1)));
    throw new Error('the power failed');
  };
  await expect(rig.seal()).rejects.toThrow('the power failed');
  await rig.restart({ publish: undefined });

  await expect(rig.submit(1, { nonce: 3 })).rejects.toMatchObject(FULL);
  expect(await rig.seal()).toEqual(hashes(...sent));
  await submitThree(2);
  await expect(rig.submit(2, { nonce: 3 })).rejects.toMatchObject(FULL);
});

test('a watch that joins later hears the status from then on, and one that leaves hears no more', async () => {
  const rig = await startRig();
  const first = await rig.submit(0, { nonce: 1 });
  const [late, leaving] = [[], []];
  const leaver = ({ type }) => leaving.push(type);
  await rig.service.watch(first.hash, ({ type }) => late.push(type));
  await rig.service.watch(first.hash, leaver);
  rig.service.unwatch(leaver);
  await rig.submit(0);
  await rig.seal();

  expect([first.heard(), late]).toEqual(Array(2).fill(['future', 'ready', 'included']));
  expect(leaving).toEqual(['future']);
  expect(rig.service.watch(first.hash, leaver)).toBeUndefined();
});
