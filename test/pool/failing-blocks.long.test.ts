import { expect, test, vi } from 'vitest';
import { UnavailableError } from '../../src/base/errors.ts';
import { RuntimeCallError } from '../../src/primitives/errors.ts';
import { MissingStateError } from '../../src/store/missing-state.ts';
import { until } from '../support/rpc.ts';
import { hashes, SENDERS, startRig } from './rig.ts';

// The built-in runtime never fails a block, so these tests put the faults of a real one in front of it.

/** `faults` may replace parts of each block's builder; it gets the real one, and the hashes that it has included. */
function withFaults({ runtime }, faults) {
  const startBlock = runtime.startBlock.bind(runtime);
  return vi.spyOn(runtime, 'startBlock').mockImplementation((...args) => {
    const [real, held] = [startBlock(...args), []];
    const include = (transaction) => real.include(transaction) && held.push(transaction.extrinsic.hash) > 0;
    const builder = Object.create(real, { include: { value: include, writable: true } });
    return Object.assign(builder, faults({ include, finish: real.finish }, held));
  });
}

function fail(error) {
  throw error;
}

const submitEach = (rig, count) => Promise.all(SENDERS.slice(0, count).map((_, sender) => rig.submit(sender)));

test('a transaction with which the runtime cannot end a block is found, and the others are included', async () => {
  const rig = await startRig();
  const sent = await submitEach(rig, 7);
  const panic = new RuntimeCallError('panicked at on_finalize');
  withFaults(rig, ({ finish }, held) => ({ finish: () => (held.includes(sent[4].hash) ? fail(panic) : finish()) }));
  await rig.controls.run({ type: 'setSealing', sealing: 'instant' });
  await until(() => sent.every(({ statuses }) => statuses.length > 1));

  expect(sent.map(({ heard }) => heard().join())).toEqual(Array(7).fill('ready,included').with(4, 'ready,invalid'));
  expect(sent[4].statuses[1].reason).toBe('no block can hold it: panicked at on_finalize');
  await rig.restart();
  expect(await rig.pooled()).toEqual({ ready: [], future: [] });
});

test('a transaction on which the runtime throws what it should not ends as invalid, and the block goes on', async () => {
  const rig = await startRig();
  const [before, bad, after] = await submitEach(rig, 3);
  withFaults(rig, ({ include }) => ({
    include: (each) => include(each) && (each.extrinsic.hash !== bad.hash || fail(new RangeError('a bug'))),
  }));

  expect(await rig.seal()).toEqual(hashes(before, after));
  expect(bad.statuses).toEqual([{ type: 'ready' }, { type: 'invalid', reason: 'no block can hold it: a bug' }]);
});

test('if even an empty block fails, the caller hears why and no transaction is blamed', async () => {
  const rig = await startRig();
  const sent = await submitEach(rig, 3);
  const faults = withFaults(rig, () => ({ finish: () => fail(new RuntimeCallError('slot mismatch')) }));

  await expect(rig.seal()).rejects.toThrow('block 2 cannot be sealed: slot mismatch');
  faults.mockRestore();
  expect(await rig.seal()).toEqual(hashes(...sent));
  expect(sent[0].heard()).toEqual(['ready', 'included']);
});

test('state that cannot be fetched fails the block with the cause; instant sealing tries again by itself', async () => {
  const rig = await startRig();
  const sent = await submitEach(rig, 2);
  const upstream = { isUp: false, isFetched: false, tries: 0 };
  const fetch = async () => {
    upstream.tries++;
    upstream.isFetched = upstream.isUp || fail(new UnavailableError('the upstream does not answer'));
  };
  withFaults(rig, ({ include }, held) => ({
    include: (each) => (held.length === 0 || upstream.isFetched ? include(each) : fail(new MissingStateError(fetch))),
  }));

  await expect(rig.seal()).rejects.toThrow('block 2 cannot be sealed: the upstream does not');
  await rig.controls.run({ type: 'setSealing', sealing: 'instant' });
  await until(() => upstream.tries === 2);
  expect(await rig.pooled()).toEqual({ ready: hashes(...sent), future: [] });
  upstream.isUp = true;
  await until(() => sent[1].heard().includes('included'));
  expect(sent.map(({ statuses }) => statuses[1])).toMatchObject(
    [1, 2].map((index) => ({ block: { number: 2 }, index })),
  );
});

test('a journalled transaction whose state cannot be fetched at the start is pooled after a later block', async () => {
  const rig = await startRig();
  const { hash } = await rig.submit(0);
  const down = () => fail(new MissingStateError(() => Promise.reject(new UnavailableError('down'))));
  await rig.restart({ prepare: ({ validator }) => vi.spyOn(validator, 'validate').mockImplementationOnce(down) });

  expect(await rig.seal()).toEqual([]);
  expect(await rig.seal()).toEqual([hash]);
});

test('instant sealing makes the blocks of a migration for a transaction that waits for its end', async () => {
  const rig = await startRig();
  withFaults(rig, () => ({ takesTransactions: rig.chain.head.number >= 5 }));
  await rig.controls.run({ type: 'setSealing', sealing: 'instant' });
  const { statuses } = await rig.submit(0);

  expect(await until(() => statuses[1])).toMatchObject({ type: 'included', block: { number: 6 } });
});

test('instant sealing follows a block that leaves an upgrade with one more, even if nothing waits', async () => {
  const rig = await startRig();
  withFaults(rig, ({ finish }, held) => ({ finish: () => ({ ...finish(), leavesUpgrade: held.length > 0 }) }));
  await rig.controls.run({ type: 'setSealing', sealing: 'instant' });
  await rig.submit(0);
  await until(() => rig.chain.head.number === 3);

  expect(await rig.controls.run({ type: 'seal', evenIfEmpty: false })).toBeUndefined();
  expect(rig.chain.head.number).toBe(3);
});

test('a transaction that finds no room in three blocks of its own ends as invalid', async () => {
  const rig = await startRig();
  withFaults(rig, () => ({ include: () => false }));
  await rig.controls.run({ type: 'setSealing', sealing: 'instant' });
  const { statuses } = await rig.submit(0);

  expect(await until(() => statuses[1])).toMatchObject({
    type: 'invalid',
    reason: expect.stringMatching(/any of 3 blocks/),
  });
  expect(rig.chain.head.number).toBe(4);
});
