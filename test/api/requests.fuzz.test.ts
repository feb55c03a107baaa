import assert from 'node:assert/strict';
import { expect, test } from 'vitest';
import { ApiError } from '../../src/api/errors.ts';
import { parseJson, parseWithNumbersAsText } from '../../src/api/json.ts';
import { fuzz, JSON_PIECES, mutate, mutateJson, RUNS } from '../support/fuzz.ts';
import { seededRandom } from '../support/random.ts';
import { call, client, sharedCappedNode, warningsOf } from './overload/support.ts';

const node = sharedCappedNode(['--sealing', 'manual']);
const ALICE = '5GrwvaEF5zXb26Fz9rcQpDWS57CtERHpNehXCPcNoHGKutQY';
const side = { map: 'Nfts.Item', prefix: [7], gte: [2], lt: [300] };

const REQUESTS = [
  call('system_name', [], 'a"[\\'),
  { jsonrpc: '2.0', method: 'system_name' },
  [call('chain_getBlockHash', [[0, '0x1']], 1e21), call('system_accountNextIndex', { account: ALICE }, null)],
  call('state_getKeysPaged', ['0x26aa', 2, '0x26aa39']),
  call('state_call', ['AccountNonceApi_account_nonce', `0x${'01'.repeat(32)}`]),
  call('payment_queryInfo', ['0x1004000000']),
  call('ordered_v1_get', [{ map: 'Nfts.Attribute', key: [1, null, { Account: ALICE }, '0x01'], at: 1 }]),
  call('ordered_v1_range', { ...side, reverse: true, offset: 1, limit: 5, raw: true, cursor: null }),
  call('ordered_v1_combine', { op: 'union', left: side, right: side }),
  call('ordered_v1_diff', { map: 'System.Account', from: 0, to: '1' }),
  call('history_v1_account', { account: ALICE, limit: 1 }),
  call('archive_v1_hashByHeight', [1]),
];

const spoil = (random, request) =>
  random.chance(0.6)
    ? Buffer.from(JSON.stringify(mutateJson(random, request)))
    : mutate(random, JSON.stringify(request), JSON_PIECES);

const depthOf = (json) => (json && typeof json === 'object' ? 1 + Math.max(0, ...Object.values(json).map(depthOf)) : 0);

const mapLeaves = (json, change) =>
  JSON.stringify(json, (_key, value) => (value && typeof value === 'object' ? value : change(value)));

test('the JSON scanners: nothing too deep passes, and numbers as text change nothing else', () => {
  const random = seededRandom();
  return fuzz({
    make: () => spoil(random, random.pick(REQUESTS)),
    parse: (bytes) => parseJson(bytes, 3),
    typedError: ApiError,
    check(json, bytes) {
      assert.ok(depthOf(json) <= 3);
      const asNumber = (leaf) => (typeof leaf === 'string' && /^-?\d/.test(leaf) ? Number(leaf) : leaf);
      assert.equal(mapLeaves(parseWithNumbersAsText(bytes), asNumber), mapLeaves(json, asNumber));
    },
  });
});

test('envelopes and parameters sent to the node: every reply is well-formed, and none is an internal error', async () => {
  const random = seededRandom();
  const { socket } = await client(node);
  const replies = [];
  const ended = new Promise((resolve) => {
    socket.removeAllListeners('message').on('message', (data) => {
      replies.push(...[JSON.parse(data)].flat());
      if (replies.at(-1).id === 'last') resolve();
    });
  });
  for (let run = 0; run < RUNS; run++) socket.send(spoil(random, random.pick(REQUESTS)));
  // A heavy call is answered after those before it.
  socket.send(JSON.stringify(call('ordered_v1_range', side, 'last')));
  await ended;

  const isWellFormed = ({ jsonrpc, id, error, ...rest }) =>
    jsonrpc === '2.0' &&
    (id === null || ['string', 'number'].includes(typeof id)) &&
    Object.keys(rest).join() === (error ? '' : 'result') &&
    (!error || (Number.isInteger(error.code) && typeof error.message === 'string' && error.code !== -32603));
  expect(warningsOf(node).slice(0, 3)).toEqual([]);
  expect(replies.filter((reply) => !isWellFormed(reply))).toEqual([]);
  expect([...new Set(replies.map(({ error }) => error?.code))]).toEqual(
    expect.arrayContaining([undefined, -32700, -32600, -32601, -32602]),
  );
});
