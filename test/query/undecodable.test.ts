import { expect, test } from 'vitest';
import { definePallet, t, weight } from '../../dist/src/index.js';
import { EVENTS_KEY } from '../../dist/src/primitives/well-known-keys.js';
import { ALICE, lineRows, startLab } from './support/lab.ts';
import { TRANSPORTS, untilAt, untilCaughtUp } from './support/readers.ts';
import { sealCalls } from './support/signing.ts';

const Odd = definePallet({ name: 'Odd', index: 122, events: { Many: { fields: { units: t.sequence(t.unit) } } } });
const emit = { weight: weight(1000), run: () => Odd.emit('Many', { units: Array(300).fill([]) }) };

/** Stores a later block as a mirror is given one, here with no changes. */
function jump({ services: { chain } }, number) {
  const header = { ...chain.head.header, number };
  return chain.append({ header, digest: header.digest, extrinsics: [], changes: [], isJump: true });
}

test('an event of 300 empty items is shown as bytes, and stops neither its block nor a restart', async () => {
  const lab = await startLab({ pallet: Odd.implement({ calls: { emit } }) });
  await sealCalls(lab, 'Alice', [Uint8Array.of(122, 0)]);
  await lab.restart();
  const { extrinsics } = await lab.call('history_v1_account', { account: ALICE });
  expect(extrinsics).toMatchObject([{ success: true, fee: expect.stringMatching(/^\d+$/) }]);
  expect(extrinsics[0].events).toContainEqual({
    index: 2,
    pallet: 'Odd',
    name: 'Many',
    fields: { undecodable: '0x7a00b104' },
  });
});

test('extrinsics and events that do not decode are stored, and shown as bytes', async () => {
  const lab = await startLab();
  const extrinsics = ['0c04fe01', '0c040000', '0884ff', '00'].map((hex) => Buffer.from(hex, 'hex'));
  // System.CodeUpdated in the phase Finalization, and then an event of no pallet.
  const changes = [{ key: EVENTS_KEY, value: '\x08\x01\0\x02\0\x01\xfe\x07' }];
  await lab.services.chain.append({ digest: { logs: [] }, extrinsics, changes });
  const block = await lab.call('history_v1_block', {});
  expect(block.events).toEqual([
    { index: 0, pallet: 'System', name: 'CodeUpdated', fields: {} },
    { index: 1, pallet: 'Unknown', name: 'Unknown', fields: { undecodable: '0x01fe07' } },
  ]);
  expect(block.extrinsics).toMatchObject(Array(4).fill({ success: null, events: null }));
  expect(block.extrinsics.map(({ call }) => call)).toEqual([
    { pallet: 'Unknown', name: 'Unknown', args: { undecodable: '0xfe01' } },
    { pallet: 'System', name: 'remark', args: { undecodable: '0x0000' } },
    { pallet: 'Unknown', name: 'Unknown', args: { undecodable: '0x0884ff' } },
    { pallet: 'Unknown', name: 'Unknown', args: { undecodable: '0x00' } },
  ]);
});

test('a gap is told to every subscriber, left out of the list of blocks, and refused by ordered queries', async () => {
  const lab = await startLab();
  const before = await lab.write({ Line: lineRows(0, 1) });
  const reader = await TRANSPORTS.WebSocket(lab.node, { map: 'Lab.Line' });
  await untilCaughtUp(reader);
  await jump(lab, 10);
  const { number, hash } = lab.services.chain.head;
  const resumed = await TRANSPORTS.SSE(lab.node, { map: 'Lab.Line', after: before.hash });
  await untilAt(resumed, { hash });
  const gap = { event: 'gap', block: before, from: before.number + 1, to: 9 };
  for (const { events } of [reader, resumed]) expect(events.filter(({ event }) => event === 'gap')).toEqual([gap]);
  const { blocks } = await lab.call('history_v1_blocks', {});
  expect(blocks.map((block) => block.number)).toEqual([number, 2, 1, 0]);
  expect(await lab.call('history_v1_changes', {})).toMatchObject({ from: before, maps: [] });
  const covers = { from: 0, gaps: [{ from: before.number + 1, to: 9 }] };
  const asked = { blocks: {}, block: {}, changes: {}, account: { account: ALICE }, extrinsic: { hash } };
  for (const [method, params] of Object.entries(asked))
    expect((await lab.call(`history_v1_${method}`, params)).covers, method).toEqual(covers);
  await expect(lab.call('ordered_v1_count', { map: 'Lab.Line', at: 5 })).rejects.toMatchObject({ code: 7001 });
});

test('history_v1_changes counts the entries that a block changed, by map', async () => {
  const lab = await startLab();
  const from = await lab.write({ Line: lineRows(0, 2) });
  await lab.call('dev_setStorage', [{ Lab: { Line: lineRows(0, 5) }, ':odd': '0x01' }]);
  const changes = await (await fetch(`${lab.node.httpUrl}/v1/blocks/${from.number + 1}/changes`)).json();
  expect(changes).toMatchObject({ block: lab.head(), from });
  expect(changes.maps).toEqual(
    expect.arrayContaining([
      { map: 'Lab.Line', count: 3 },
      { map: null, count: 1 },
    ]),
  );
  expect(await lab.call('history_v1_changes', { at: 0 })).toMatchObject({ from: null, maps: [] });
});
