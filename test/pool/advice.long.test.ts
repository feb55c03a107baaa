import { u8aToHex } from '@polkadot/util';
import { allNetworks } from '@polkadot/util-crypto';
import { expect, test } from 'vitest';
import { seededRandom } from '../support/random.ts';
import { FUNDS, load, SENDERS, startRig } from './rig.ts';

const genesisOf = (id) => allNetworks.find(({ network }) => network === id).genesisHash[0];

test('explain gives the facts of a good transaction, and leaves the pool alone', async () => {
  const rig = await startRig();
  const { bytes, hash } = rig.sign(0, { tip: 7n, period: 8 });
  const birth = rig.chain.head.number;

  expect(await rig.service.explain(bytes)).toEqual({
    valid: true,
    reason: 'it is valid, and is ready for a block',
    hash,
    signer: SENDERS[0].account,
    nonce: 0,
    expectedNonce: 0,
    fee: String(625_000 + 50_000 * bytes.length + 100_000_000),
    tip: '7',
    priority: '800',
    era: { birth, death: birth + 8 },
  });
  expect(await rig.service.status()).toEqual({ ready: 0, future: 0, bytes: 0 });
});

test('explain names each cause that lies in the account, the call or the pool', async () => {
  const rig = await startRig({ count: 2 });
  await rig.submit(0);
  await rig.seal();
  await rig.controls.run({ type: 'setBalance', account: SENDERS[5].account, free: '0' });
  const pooled = await rig.submit(0, { nonce: 1, tip: 10n });
  await rig.submit(1, { tip: 20n });
  const cases = [
    [pooled, { valid: true, reason: 'it is already in the pool, and is ready for a block' }],
    [rig.sign(0, { nonce: 5 }), { valid: true, reason: 'it is valid, and waits for nonce 2', expectedNonce: 2 }],
    [rig.sign(0), { valid: false, reason: 'its nonce 0 is used; the account is at 1', expectedNonce: 2 }],
    [rig.sign(0, { nonce: 1 }), { valid: false, reason: /nonce 1 is taken .* use nonce 2/, tipToReplace: '11' }],
    [rig.sign(0, { nonce: 1, tip: 11n }), { valid: true, reason: `would replace ${pooled.hash}` }],
    [rig.sign(2), { valid: false, reason: 'the pool is full; a tip of 11 is enough' }],
    [rig.sign(0, { nonce: 2, tip: 99n }), { valid: false, reason: /no tip is enough.* earlier nonces/ }],
    [rig.sign(2, { tip: FUNDS }), { valid: false, reason: /the signer can spend \d+ while keeping the existential/ }],
    [rig.sign(5), { valid: false, reason: 'does not exist: fund it first' }],
    [rig.sign(2, { call: load(80) }), { valid: false, reason: 'does not fit an empty block' }],
    [rig.sign(2, { call: Uint8Array.of(200, 0, 1) }), { valid: false, reason: 'malformed: call.Load.normal.padding' }],
    [{ bytes: Uint8Array.of(16, 4, 0, 0, 0) }, { valid: false, reason: 'it is not signed' }],
  ];
  for (const [{ bytes }, { reason, ...facts }] of cases) {
    expect(await rig.service.explain(bytes)).toMatchObject({ ...facts, reason: expect.stringMatching(reason) });
  }
});

test('explain finds the mistake behind a bad signature, and shows the payload that was expected', async () => {
  const rig = await startRig();
  const early = { period: 4, birth: rig.chain.head.number, hash: rig.chain.head.hash };
  for (let block = 0; block < 9; block++) await rig.seal();
  const { number, hash, specVersion } = rig.service.parent;
  const era = { period: 64, birth: number, hash };
  const networks = {
    polkadot: 'Polkadot;',
    kusama: 'Kusama;',
  };
  const cases = [
    ...Object.entries(networks).map(([id, name]) => [{ genesisHash: genesisOf(id) }, {}, `genesis hash of ${name}`]),
    [{ genesisHash: genesisOf('polkadot'), era }, { era }, 'genesis hash of Polkadot'],
    [
      { genesisHash: `0x${'ab'.repeat(32)}` },
      {},
      `another chain's genesis hash (this chain's is ${rig.chain.genesis.hash})`,
    ],
    [
      { specVersion: specVersion - 1 },
      {},
      `signed for spec version ${specVersion - 1}, and the chain is at ${specVersion}`,
    ],
    [{ transactionVersion: 0 }, {}, 'signed for transaction version 0'],
    [{ era: { ...era, hash: rig.chain.genesis.hash } }, { era }, `needs that of block ${number}`],
    [
      { era: early },
      { era: { ...early, hash: rig.chain.block(9).hash } },
      'it has expired: its era began at block 1 and ended with block 4',
    ],
  ];
  for (const [mistake, correct, reason] of cases) {
    const { bytes } = rig.sign(0, mistake);
    expect(await rig.service.explain(bytes)).toMatchObject({
      valid: false,
      reason: expect.stringContaining(reason),
      signingPayload: u8aToHex(rig.sign(0, correct).payload),
    });
    await expect(rig.service.submit(bytes)).rejects.toMatchObject({ detail: 'Transaction has a bad signature' });
  }
  expect((await rig.service.explain(rig.sign(0, { era: early }).bytes)).era).toEqual({ birth: 1, death: 5 });
  expect((await rig.service.explain(rig.sign(0, { era: { ...era, birth: 40 } }).bytes)).reason).toBe(
    'its era begins at block 40, which does not exist yet',
  );
});

test('tipToReplace wins, and one less does not', async () => {
  const rig = await startRig();
  // Weightless calls are ranked by their length, which a longer tip adds to.
  const calls = [load(0), load(0, 40), load(1), load(30), load(2, 0, 'operational')];
  const tips = [0n, 62n, 63n, 16_383n, 2n ** 30n - 1n, 2n ** 40n];
  let nonce = 0;
  for (const [old, call, tip] of calls.flatMap((old) => calls.flatMap((call) => tips.map((tip) => [old, call, tip])))) {
    await rig.submit(0, { call: old, nonce, tip });
    const fields = { call, nonce: nonce++, period: 64 };
    const least = BigInt((await rig.service.explain(rig.sign(0, fields).bytes)).tipToReplace);

    if (least > 0n)
      await expect(rig.submit(0, { ...fields, tip: least - 1n })).rejects.toMatchObject({ kind: 'lowPriority' });
    await rig.submit(0, { ...fields, tip: least });
  }
  expect(await rig.service.status()).toMatchObject({ ready: nonce });
});

test('no tip replaces a saturated priority', async () => {
  const rig = await startRig();
  await rig.submit(0, { tip: FUNDS / 2n });
  expect(await rig.service.explain(rig.sign(0).bytes)).toMatchObject({ valid: false, tipToReplace: null });
});

// In a full pool one less may do too, since what is evicted for a transaction also leaves room in the block.
test.each([
  ['congested, the suggested tip gets into the next block, and one less does not', { count: 1000 }, true],
  ['full too, the suggested tip gets into the next block', { count: 16, bytes: 6000 }, false],
])('where the pool is %s', async (_, limits, triesLess) => {
  const random = seededRandom(limits.count);
  const rig = await startRig(limits);
  const nextNonce = (sender) => rig.service.nextNonce(SENDERS[sender].account);
  let tipped = 0;
  for (let round = 0; round < 20; round++) {
    for (let count = 0; count < 14; count++) {
      const [sender, call] = [1 + random.below(11), load(random.pick([3, 10, 20]), random.below(400))];
      await rig
        .submit(sender, { call, nonce: await nextNonce(sender), tip: BigInt(random.below(20_000)) })
        .catch((error) => expect(error.kind).toBe('poolFull'));
    }
    const fields = { call: load(random.pick([4, 15, 45]), random.below(2000)), nonce: await nextNonce(0) };
    const least = BigInt((await rig.service.suggestTip(rig.sign(0, fields).bytes)).tip);
    const isShort = triesLess && least > 0n && round % 2 === 1;
    tipped += Number(least > 0n);

    const { bytes, hash } = rig.sign(0, { ...fields, tip: isShort ? least - 1n : least });
    await rig.service.submit(bytes).catch((error) => expect([isShort, error.kind]).toEqual([true, 'poolFull']));

    expect((await rig.seal()).includes(hash), `round ${round}`).toBe(!isShort);
    await rig.service.remove([hash]);
  }
  expect(tipped).toBeGreaterThan(10);
});

test('suggestTip asks nothing where there is room, and says why where no tip helps', async () => {
  const rig = await startRig();
  const suggest = (fields) => rig.service.suggestTip(rig.sign(0, fields).bytes);
  expect(await suggest({ specVersion: 99 })).toEqual({ tip: '0' });
  expect(await suggest({ nonce: 1 })).toEqual({ tip: null, reason: 'no tip helps: it waits for nonce 0' });

  await rig.submit(0, { call: load(50) });
  expect(await suggest({ nonce: 1, call: load(20) })).toEqual({ tip: '0' });
  expect(await suggest({ nonce: 1, call: load(50) })).toEqual({
    tip: null,
    reason: expect.stringContaining('earlier nonces'),
  });
});
