import { once } from 'node:events';
import { expect, test } from 'vitest';
import { connect, httpCall, until } from '../../support/rpc.ts';
import {
  call,
  cappedNode,
  client,
  http,
  MIB,
  metric,
  postHead,
  rawSocket,
  storeValue,
  times,
  untilMetric,
  warningsOf,
} from './support.ts';

const EVENTS = '/v1/maps/System.Account/events';

async function eventStream(node, query = '') {
  const socket = await rawSocket(node);
  socket.write(`GET ${EVENTS}${query} HTTP/1.1\r\nHost: localhost\r\n\r\n`);
  const [head] = await once(socket, 'data');
  return { socket, status: Number(head.toString().split(' ')[1]) };
}

test('WebSockets and event streams share the limit on connections', async () => {
  const node = await cappedNode(['--rpc-max-connections', '3']);
  const [first] = [await client(node), await client(node)];
  expect((await eventStream(node)).status).toBe(200);

  await expect(connect(node.url)).rejects.toThrow('429');
  expect((await eventStream(node)).status).toBe(429);
  expect(await httpCall(node.httpUrl, 'system_name')).toBe('Espalier');

  await first.close();
  await untilMetric(node, 'espalier_connections', 2);
  expect(await (await client(node)).call('system_name')).toBe('Espalier');
});

test.each([
  [1024, []],
  [2, ['--rpc-max-subscriptions-per-connection', '2']],
])('a connection may have %i subscriptions', async (limit, args) => {
  const rpc = await client(await cappedNode(args));
  const [first] = await Promise.all(times(limit, () => rpc.subscribe('chain_subscribeNewHeads')));
  await expect(rpc.subscribe('ordered_v1_subscribe', { map: 'System.Account' })).rejects.toMatchObject({
    code: -32006,
  });
  await rpc.call('chain_unsubscribeNewHeads', [first.id]);
  await rpc.subscribe('ordered_v1_subscribe', { map: 'System.Account' });
});

test('calls past the limit on requests in flight are refused', async () => {
  const rpc = await client(await cappedNode(['--rpc-max-requests-in-flight', '3']));
  const codesOf = async (count) => {
    const replied = once(rpc.socket, 'message');
    rpc.socket.send(JSON.stringify(times(count, (id) => call('dev_newBlock', [{ count: 5 }], id))));
    return JSON.parse((await replied)[0]).map(({ error }) => error?.code);
  };
  expect(await codesOf(4)).toEqual([undefined, undefined, undefined, -32009]);
  expect(await codesOf(3)).toEqual([undefined, undefined, undefined]);
});

test('a rate limit counts the calls of one address over every transport', async () => {
  const node = await cappedNode(['--rpc-rate-limit', '3']);
  const rpc = await client(node);
  await rpc.call('system_name');
  await httpCall(node.httpUrl, 'system_name');
  expect((await http(`${node.httpUrl}/v1/maps`)).status).toBe(200);

  await expect(rpc.call('system_name')).rejects.toMatchObject({ code: -32999 });
  await expect(httpCall(node.httpUrl, 'system_name')).rejects.toMatchObject({ code: -32999 });
  expect((await http(`${node.httpUrl}/v1/maps`)).status).toBe(429);
  expect((await http(`${node.httpUrl}/health`)).status).toBe(200);
  const other = await client(node, { localAddress: '127.0.0.2' });
  expect(await other.call('system_name')).toBe('Espalier');
});

test('a request that is not sent in time is cut off, and an open stream is not', async () => {
  const node = await cappedNode(['--rpc-request-timeout', '2']);
  const [rpc, stream] = [await client(node), await eventStream(node)];
  const body = JSON.stringify(call('system_name'));
  const answerTo = async (...pieces) => {
    const socket = await rawSocket(node);
    for (const piece of pieces) await new Promise((resolve) => socket.write(piece, resolve));
    return (await once(socket, 'data')).toString().split(' ')[1];
  };
  const answers = await Promise.all([
    answerTo(postHead(body.length), body.slice(0, 9), body.slice(9)),
    answerTo(postHead(body.length), body.slice(0, 9)),
    answerTo('POST / HTTP/1.1\r\nHost: local'),
    answerTo(),
  ]);
  expect(answers).toEqual(['200', '408', '408', '408']);
  expect(await rpc.call('system_name')).toBe('Espalier');
  expect(stream.socket.destroyed).toBe(false);
  expect(await metric(node, 'espalier_connections')).toBe(2);
});

test('a subscriber that does not read is kept up to the buffer limit, and closed past it', async () => {
  const node = await cappedNode(['--rpc-max-buffer-size', '8']);
  const rpc = await client(node);
  const { events } = await rpc.subscribe('state_subscribeStorage', [['0x01']]);
  const sendMibs = async (count) => {
    for (let index = 0; index < count; index++) await storeValue(node, MIB / 2 - 200, '0x01', index % 2 ? 'aa' : 'bb');
  };

  rpc.socket.pause();
  await sendMibs(8);
  rpc.socket.resume();
  await until(() => events.length === 9, 'all notifications');

  rpc.socket.pause();
  // The system's own buffers take some megabytes first.
  while ((await metric(node, 'espalier_connections')) > 0) await sendMibs(2);
  expect(warningsOf(node)).toEqual([expect.stringContaining('does not read')]);
});

test('calls that wait for a client that never reads are given up', async () => {
  const node = await cappedNode(['--rpc-request-timeout', '2']);
  const key = await storeValue(node, MIB / 8);
  const { socket } = await client(node);
  socket.pause();
  // The requests arrive together and the socket takes many answers, so calls have begun by the time that it is full.
  socket._socket.cork();
  for (let id = 0; id < 1000; id++) socket.send(JSON.stringify(call('state_getPairs', [key], id)));
  socket._socket.uncork();
  await untilMetric(node, 'espalier_connections', 0);
  await untilMetric(node, 'espalier_requests_in_flight', 0);
  expect(await metric(node, 'substrate_rpc_sessions_opened')).toBe(1);
});

test('1,024 plain connections are taken beside the streams, and one more is closed', async () => {
  const node = await cappedNode(['--rpc-max-connections', '1', '--rpc-request-timeout', '300']);
  const isServed = async (socket) => {
    socket.write('GET /health HTTP/1.1\r\nHost: localhost\r\n\r\n');
    return new Promise((resolve) => socket.once('data', () => resolve(true)).once('close', () => resolve(false)));
  };
  const sockets = await Promise.all(times(1025, () => rawSocket(node)));
  expect(await Promise.all(sockets.map(isServed))).toEqual(Array(1025).fill(true));
  expect(await isServed(await rawSocket(node))).toBe(false);
});
