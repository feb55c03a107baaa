import { once } from 'node:events';
import { promisify } from 'node:util';
import { compactAddLength, compactToU8a, hexToU8a, u8aConcat, u8aToHex } from '@polkadot/util';
import { describe, expect, test } from 'vitest';
import { httpCall } from '../../support/rpc.ts';
import {
  call,
  cappedNode,
  client,
  http,
  MIB,
  postHead,
  rawSocket,
  sharedCappedNode,
  storeValue,
  TRANSPORTS,
  times,
} from './support.ts';

// The limits on one request, at their defaults, and then as their flags set them.

const node = sharedCappedNode();

const padded = (bytes) => JSON.stringify(call('system_name')).padEnd(bytes);
const nested = (depth) =>
  `{"jsonrpc":"2.0","id":1,"method":"system_name","x":${'['.repeat(depth - 1)}${']'.repeat(depth - 1)}}`;
const batchOf = (length) => times(length, (id) => call('system_name', [], id));

const REMARK = hexToU8a('0x000000');
const batchCall = (count, bytes) => u8aConcat([40, 0], compactToU8a(count), bytes);
const nestedCall = (depth) => (depth === 0 ? REMARK : batchCall(1, nestedCall(depth - 1)));
const wideCall = (count) => batchCall(count, Buffer.alloc(count * REMARK.length));

/** An unsigned extrinsic is refused with 1011 once it has been decoded, and with 1001 if it cannot be. */
const submitUnsigned = ({ httpUrl }, callBytes) =>
  httpCall(httpUrl, 'author_submitExtrinsic', [u8aToHex(compactAddLength(u8aConcat([4], callBytes)))]).catch(
    (error) => error,
  );

describe.each(TRANSPORTS)('over %s', (_name, send) => {
  const ask = async (body) => JSON.parse(await send(node.httpUrl, body));

  test('a request may have 15 MiB', async () => {
    expect(await ask(padded(15 * MIB))).toHaveProperty('result');
    expect((await ask(padded(15 * MIB + 1))).error).toMatchObject({
      code: -32007,
      data: expect.stringContaining('15728640'),
    });
  });

  test('a response may have 15 MiB', async () => {
    const key = await storeValue(node, 7.5 * MIB - 100);
    expect((await ask(call('state_getStorage', [key]))).result).toHaveLength(15 * MIB - 198);
    const other = await storeValue(node, 100, '0x01');
    expect((await ask(call('state_queryStorageAt', [[key, other]]))).error.code).toBe(-32008);
    const replies = await ask([key, other, other].map((each, id) => call('state_getStorage', [each], id)));
    expect(replies.map(({ error }) => error?.code)).toEqual([undefined, -32011, -32011]);
  });

  test('a batch may have 10,000 calls', async () => {
    expect((await ask(batchOf(10_000))).filter(({ result }) => result)).toHaveLength(10_000);
    expect((await ask(batchOf(10_001))).error.code).toBe(-32010);
  });

  test('JSON may nest 256 levels', async () => {
    expect(await ask(nested(256))).toHaveProperty('result');
    for (const depth of [257, 5_000_000]) expect((await ask(nested(depth))).error.message).toContain('256 levels');
    expect(await ask({ ...call('system_name'), x: '['.repeat(1000) })).toHaveProperty('result');
  });

  test('JSON may hold a million values', async () => {
    const withValues = (count) => ({ jsonrpc: '2.0', id: 1, method: 'system_name', x: Array(count - 4).fill(0) });
    expect(await ask(withValues(1_000_000))).toHaveProperty('result');
    expect((await ask(withValues(1_000_001))).error.message).toContain('1000000 values');
  });

  test('an object may have 1,024 members', async () => {
    const withMembers = (count) => ({
      ...call('system_name'),
      x: Object.fromEntries(times(count, (key) => [key, { a: ':' }])),
    });
    expect(await ask(withMembers(1024))).toHaveProperty('result');
    expect((await ask(withMembers(1025))).error.message).toContain('1024 members');
  });

  test('a call may name 10,000 storage keys', async () => {
    const query = (count) => ask(call('state_queryStorageAt', [Array(count).fill('0x02')]));
    expect(await query(10_000)).toHaveProperty('result');
    expect((await query(10_001)).error.code).toBe(-32602);
  });
});

test('a chunked request is held to the size limit too', async () => {
  const post = (bytes) => http(node.httpUrl, { body: padded(bytes), headers: { 'transfer-encoding': 'chunked' } });
  expect((await post(15 * MIB)).status).toBe(200);
  expect((await post(15 * MIB + 1)).status).toBe(413);
});

test('a request that is too large is refused at once, and its client may finish sending it', async () => {
  const socket = await rawSocket(node);
  socket.write(postHead(30 * MIB));
  expect(String(await once(socket, 'data'))).toMatch(/^HTTP.1.1 413.*-32007/s);
  const closed = once(socket, 'close');
  await promisify(socket.write).call(socket, padded(30 * MIB));
  expect(await closed).toEqual([false]);
});

test('a request of over twice the limit is cut off', async () => {
  const socket = await rawSocket(node);
  socket.write(postHead(60 * MIB));
  await expect(promisify(socket.write).call(socket, padded(60 * MIB))).rejects.toThrow(/EPIPE|ECONNRESET/);
});

test('a WebSocket message of over twice the limit ends the connection', async () => {
  const { socket } = await client(node);
  socket.send(padded(30 * MIB + 1));
  expect((await once(socket, 'close'))[0]).toBe(1009);
});

test('calls may nest 64 levels', async () => {
  expect(await submitUnsigned(node, nestedCall(64))).toMatchObject({ code: 1011 });
  expect(await submitUnsigned(node, nestedCall(65))).toMatchObject({
    code: 1001,
    message: expect.stringContaining('64 levels'),
  });
});

test('a call may hold 100,000 items', async () => {
  expect(await submitUnsigned(node, wideCall(100_000))).toMatchObject({ code: 1011 });
  expect(await submitUnsigned(node, wideCall(100_001))).toMatchObject({
    code: 1001,
    message: expect.stringContaining('100000 items'),
  });
});

test('the flags move these limits', async () => {
  const flags =
    '--rpc-max-request-size 2 --rpc-max-response-size 1 --rpc-max-batch-request-len 3 --rpc-max-json-depth 8 --max-call-depth 256';
  const small = await cappedNode(flags.split(' '));
  const codeOf = async (body) => JSON.parse((await http(small.httpUrl, { body })).text).error?.code;
  const [fits, tooLong] = [await storeValue(small, MIB / 2 - 40, '0x01'), await storeValue(small, MIB / 2, '0x02')];
  const cases = [
    [padded(2 * MIB), padded(2 * MIB + 1), -32007],
    [call('state_getStorage', [fits]), call('state_getStorage', [tooLong]), -32008],
    [batchOf(3), batchOf(4), -32010],
    [nested(8), nested(9), -32600],
  ];
  for (const [below, above, code] of cases)
    expect([await codeOf(below), await codeOf(above)]).toEqual([undefined, code]);
  expect(await submitUnsigned(small, nestedCall(256))).toMatchObject({ code: 1011 });
  expect(await submitUnsigned(small, nestedCall(257))).toMatchObject({ code: 1001 });
});
