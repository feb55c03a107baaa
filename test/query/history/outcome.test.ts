import { compactToU8a, u8aConcat } from '@polkadot/util';
import { expect, test } from 'vitest';
import { remark } from '../../support/extrinsics.ts';
import { ALICE, labCall, startLab } from '../support/lab.ts';
import { sealCalls } from '../support/signing.ts';

const palletIndex = (lab, name) =>
  lab.services.chain.runtime(lab.services.chain.head).schema.call.shape.byName.get(name).index;

test('history tells of a call that failed within one that succeeded, as a dry run does', async () => {
  const lab = await startLab();
  const batch = (index, calls) => u8aConcat([palletIndex(lab, 'Utility'), index], compactToU8a(calls.length), ...calls);
  const [fails, works] = [labCall('fail', 1), remark([1])];
  const sudo = u8aConcat([palletIndex(lab, 'Sudo'), 0], fails);
  const calls = [batch(0, [works, fails]), batch(4, [fails, works, fails]), sudo, batch(0, [works]), fails];
  await sealCalls(lab, 'Alice', calls);
  const { extrinsics } = await lab.call('history_v1_account', { account: ALICE });
  const refused = { name: 'Lab.Refused', docs: 'It fails after it has written.' };
  expect(extrinsics.map(({ success, innerErrors }) => [success, innerErrors])).toEqual([
    [true, [refused]],
    [true, [refused, refused]],
    [true, [refused]],
    [true, undefined],
    [false, undefined],
  ]);
  const { innerErrors } = await lab.call('dev_dryRun', { call: extrinsics[1].call, origin: ALICE });
  expect(innerErrors).toEqual(extrinsics[1].innerErrors);
});

test("an event's index is its position in System.Events", async () => {
  const lab = await startLab();
  await sealCalls(lab, 'Alice', [remark([1]), labCall('fail', 1)]);
  const { extrinsics } = await lab.call('history_v1_block', {});
  const { value: records } = await lab.call('ordered_v1_get', { map: 'System.Events' });
  expect(extrinsics.flatMap(({ events }) => events.map(({ index, pallet }) => [index, pallet]))).toEqual(
    records.map(({ event }, index) => [index, Object.keys(event)[0]]),
  );
});
