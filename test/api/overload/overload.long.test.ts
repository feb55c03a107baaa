import { once } from 'node:events';
import { compactAddLength, compactToU8a, u8aConcat, u8aToHex } from '@polkadot/util';
import { beforeAll, describe, expect, test } from 'vitest';
import { httpCall, until } from '../../support/rpc.ts';
import {
  call,
  cappedNode,
  client,
  http,
  MIB,
  metric,
  postHead,
  rawSocket,
  sharedCappedNode,
  storeValue,
  times,
  untilMetric,
  warningsOf,
} from './support.ts';

// Each case keeps to the limits on one request and one connection, and multiplies them.

const node = sharedCappedNode();
/**
 * Buffers lie outside the heap and its cap, so resident memory is watched as well. The first cases fill the budgets for
 * buffers, and leave about 300 MiB. The last ones fill the budget for subscriptions too, and leave about 440 MiB.
 */
const MAX_RESIDENT_BYTES = { buffers: 420 * MIB, subscriptions: 580 * MIB };
const KEY = '0xb16b16';
const ANSWER_BYTES = 8 * MIB;

beforeAll(async () => void (await storeValue(node, ANSWER_BYTES / 2, KEY)));

const written = (socket, data) => new Promise((resolve) => socket.write(data, resolve));

async function expectUnharmed(maxResidentBytes = MAX_RESIDENT_BYTES.buffers) {
  expect(await metric(node, 'process_resident_memory_bytes')).toBeLessThan(maxResidentBytes);
  expect(await httpCall(node.httpUrl, 'state_getStorage', [KEY])).toHaveLength(ANSWER_BYTES + 2);
  expect(warningsOf(node).length).toBeLessThan(30);
}

async function rawWebSocket() {
  const socket = await rawSocket(node);
  const key = Buffer.alloc(16).toString('base64');
  socket.write(
    `GET / HTTP/1.1\r\nHost: localhost\r\nConnection: upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: ${key}\r\n\r\n`,
  );
  await once(socket, 'data');
  return socket;
}

/** The head of a masked text frame, with a mask of zeros. */
function frameHead(length) {
  const head = Buffer.from([0x81, 0xff, ...Buffer.alloc(12)]);
  head.writeBigUInt64BE(BigInt(length), 2);
  return head;
}

test.each([
  ['HTTP', () => rawSocket(node), postHead],
  ['WebSocket', rawWebSocket, frameHead],
])('of 20 large %s requests that are never finished, the oldest are closed', async (_name, open, headOf) => {
  const most = Buffer.alloc(14 * MIB, ' ');
  const sockets = [];
  for (let index = 0; index < 20; index++) {
    const socket = (await open()).resume();
    socket.write(headOf(15 * MIB));
    await written(socket, most);
    sockets.push(socket);
  }
  await until(() => sockets.slice(0, 10).every((socket) => socket.closed), 'the oldest to be closed');
  await expectUnharmed();
  const last = sockets.at(-1);
  last.write(JSON.stringify(call('system_name')).padStart(MIB));
  expect((await once(last, 'data')).toString()).toContain('Espalier');
});

describe('answers that nobody reads', () => {
  const request = JSON.stringify(call('state_getStorage', [KEY]));
  const post = postHead(request.length) + request;
  const started = async () => {
    const { text } = await http(`${node.httpUrl}/metrics`);
    return Number(/^substrate_rpc_calls_started\{method="state_getStorage".* (\d+)$/m.exec(text)?.[1] ?? 0);
  };

  test('of 200 connections hold the others up, until the oldest are closed', async () => {
    const [before, closedBefore] = [await started(), await metric(node, 'substrate_rpc_sessions_closed')];
    const webSockets = await Promise.all(times(100, () => client(node)));
    const sockets = await Promise.all(times(100, () => rawSocket(node)));
    for (const { socket } of webSockets) {
      socket.pause();
      socket.send(request);
    }
    for (const socket of sockets) socket.write(post);
    await until(
      async () => (await metric(node, 'substrate_rpc_sessions_closed')) > closedBefore,
      'a closed connection',
    );
    expect((await started()) - before).toBeLessThan(100);
    for (const socket of [...sockets, ...webSockets.map((rpc) => rpc.socket)])
      (socket.terminate ?? socket.resetAndDestroy).call(socket);
    await expectUnharmed();
  });

  test('to 500 pipelined HTTP requests are made only as they are read', async () => {
    const before = await started();
    const socket = await rawSocket(node);
    await written(socket, post.repeat(500));
    await until(async () => (await started()) > before, 'the first answer');
    await expectUnharmed();
    expect((await started()) - before).toBeLessThan(10);
  });
});

test('pipelined requests are answered in order, and an endless pipeline is cut off', async () => {
  const post = (request) => postHead(JSON.stringify(request).length) + JSON.stringify(request);
  const socket = (await rawSocket(node)).setEncoding('utf8');
  let text = '';
  socket.on('data', (piece) => {
    text += piece;
  });
  socket.write(times(300, (id) => post(call(id % 2 ? 'system_name' : 'pool_v1_content', [], id))).join(''));
  await until(() => text.includes('"id":299'), 'the last answer');
  expect([...text.matchAll(/"id":(\d+),"result"/g)].map((match) => Number(match[1]))).toEqual(times(300, (id) => id));

  const endless = await rawSocket(node);
  // Behind an event stream, no request ever gets its turn.
  endless.resume().write('GET /v1/maps/Sudo.Key/events HTTP/1.1\r\nHost: localhost\r\n\r\n');
  await written(endless, post(call('system_name')).repeat(8192));
  await untilMetric(node, 'espalier_connections', 1);
  expect(endless.closed).toBe(false);
  endless.write(post(call('system_name')));
  await until(() => endless.closed, 'the connection to be closed', 20_000);
  await expectUnharmed();
});

test('30 clients that do read each get their large answer', async () => {
  const lengthOf = async (index) =>
    index % 2
      ? (await (await client(node)).call('state_getStorage', [KEY])).length
      : (await httpCall(node.httpUrl, 'state_getStorage', [KEY])).length;
  expect(await Promise.all(times(30, lengthOf))).toEqual(Array(30).fill(ANSWER_BYTES + 2));
});

test.each(['state_getStorage', 'state_getPairs'])(
  'a batch of 10,000 large %s stops at the response limit',
  async (method) => {
    const replies = JSON.parse(
      (await http(node.httpUrl, { body: times(10_000, (id) => call(method, [KEY], id)) })).text,
    );
    expect(replies.map(({ error }) => error?.code)).toEqual([undefined, ...Array(9999).fill(-32011)]);
    await expectUnharmed();
  },
);

test('requests that swell as they are parsed are refused while others are in flight', async () => {
  const own = await cappedNode();
  const swelling = { ...call('system_name'), x: times(450_000, () => ({})) };
  const body = JSON.stringify([call('dev_newBlock', [{ count: 100_000 }]), swelling]);
  const { text } = await Promise.any(times(5, () => http(own.httpUrl, { body })));
  expect(JSON.parse(text).error).toMatchObject({ code: -32009, message: expect.stringContaining('large requests') });
  expect(await httpCall(own.httpUrl, 'system_name')).toBe('Espalier');
});

test('subscriptions to many keys are refused before they fill the heap', async () => {
  const rpc = await client(node);
  const keys = times(10_000, (index) => `0x${index.toString(16).padStart(200, '0')}`);
  const subscribe = async () => {
    const { events } = await rpc.subscribe('state_subscribeStorage', [keys]);
    events.push = () => 0;
  };
  const fill = async () => {
    for (let count = 0; count < 1024; count++) await subscribe();
  };
  await expect(fill()).rejects.toMatchObject({
    code: -32009,
    message: expect.stringContaining('too many subscriptions'),
  });
  await expectUnharmed(MAX_RESIDENT_BYTES.subscriptions);
  await rpc.close();
  await untilMetric(node, 'espalier_subscriptions', 0);
  await (await client(node)).subscribe('state_subscribeStorage', [keys]);
});

test("first notifications that wait for their batch's reply count as unread", async () => {
  const rpc = await client(node);
  rpc.socket.send(JSON.stringify(times(1000, (id) => call('state_subscribeStorage', [[KEY]], id))));
  await rpc.closed;
  await untilMetric(node, 'espalier_subscriptions', 0);
  await expectUnharmed(MAX_RESIDENT_BYTES.subscriptions);
});

test('a batch of vast calls is decoded within the heap', async () => {
  const batchOfRemarks = u8aConcat([4, 40, 0], compactToU8a(100_000), Buffer.alloc(300_000));
  const submit = call('author_submitExtrinsic', [u8aToHex(compactAddLength(batchOfRemarks))]);
  const replies = JSON.parse((await http(node.httpUrl, { body: Array(8).fill(submit) })).text);
  expect(replies.map(({ error }) => error.code)).toEqual(Array(8).fill(1011));
  await expectUnharmed(MAX_RESIDENT_BYTES.subscriptions);
});
