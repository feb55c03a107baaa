import { once } from 'node:events';
import { expect, onTestFinished, test, vi } from 'vitest';
import { startNode } from '../../../dist/src/index.js';
import { connect, httpCall, until } from '../../support/rpc.ts';
import { call, client, http, rawSocket, sharedCappedNode } from '../overload/support.ts';

const node = sharedCappedNode();
const ask = (method, params) => httpCall(node.httpUrl, method, params);

async function inProcess(options) {
  const own = await startNode({ tmp: true, rpcPort: 0, ...options });
  onTestFinished(own.close);
  return own;
}

test.each(['application/json-rpc', 'application/json-rpc; charset=utf-8'])(
  'a request may be of type %s',
  async (type) => {
    const { text } = await http(node.httpUrl, { body: call('system_name'), headers: { 'content-type': type } });
    expect(JSON.parse(text).result).toBe('Espalier');
  },
);

test("Substrate's parameter names are taken in either case style", async () => {
  const genesis = await ask('chain_getBlockHash', [0]);
  const [first, ...rest] = await ask('state_getKeysPaged', ['0x', 3, null, genesis]);
  for (const name of ['start_key', 'startKey'])
    expect(await ask('state_getKeysPaged', { prefix: '0x', count: 2, [name]: first, hash: genesis })).toEqual(rest);
  expect(await ask('chain_getBlockHash', { hash: 0 })).toBe(genesis);
  expect(await ask('chain_getHeader', { at: genesis })).toMatchObject({ number: '0x0' });
  expect(await ask('engine_createBlock', { createEmpty: true, finalize: true })).toHaveProperty('hash');
  await expect(ask('payment_queryInfo', { encoded_xt: '0xzz' })).rejects.toThrow('extrinsic: expected whole bytes');
  await expect(ask('state_getKeysPaged', { count: 1, start_key: first, startKey: first })).rejects.toThrow('twice');
  const follow = await (await client(node)).subscribe('chainHead_v1_follow', { with_runtime: true });
  expect(await follow.next()).toHaveProperty('finalizedBlockRuntime');
});

test("a surplus parameter is passed over by Substrate's methods, and refused by ours", async () => {
  const properties = await ask('system_properties', []);
  for (const params of [[`0x${'00'.repeat(32)}`], { surplus: 1 }, { constructor: 1 }])
    expect(await ask('system_properties', params)).toEqual(properties);
  for (const method of ['ordered_v1_maps', 'pool_v1_status', 'history_v1_blocks'])
    await expect(ask(method, { surplus: 1 })).rejects.toMatchObject({ code: -32602 });
});

test.each(['/ws', '/rpc/some-key?x=1', '//', '/%zz'])('JSON-RPC is served under %s', async (path) => {
  const rpc = await connect(node.url + path);
  expect([await rpc.call('system_name'), await httpCall(node.httpUrl + path, 'system_name')]).toEqual([
    'Espalier',
    'Espalier',
  ]);
  await rpc.close();
});

test('a misspelt REST route is still not found', async () => {
  expect((await http(`${node.httpUrl}/v1/extrinsic`, { body: {} })).status).toBe(404);
});

test("/health has Substrate's fields", async () => {
  expect(await (await fetch(`${node.httpUrl}/health`)).json()).toMatchObject(await ask('system_health'));
});

test('broken JSON is refused with its place', async () => {
  const { text } = await http(node.httpUrl, { body: '{"id":1,}' });
  expect(JSON.parse(text).error).toEqual({
    code: -32700,
    message: expect.stringMatching(/^Parse error: .*position 8/),
  });
});

test('an idle WebSocket is pinged every 30 seconds', async () => {
  const own = await inProcess({});
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  onTestFinished(() => void vi.useRealTimers());
  const rpc = await client(own);
  let pings = 0;
  rpc.socket.on('ping', () => pings++);
  const pingsAfter = async (ms) => {
    vi.advanceTimersByTime(ms);
    await rpc.call('system_name');
    return pings;
  };
  expect([await pingsAfter(29_000), await pingsAfter(1000), await pingsAfter(30_000)]).toEqual([0, 1, 2]);
});

test("a client's latest ping is answered, and those of a client that reads nothing do not pile up", async () => {
  const { socket } = await client(node);
  const pongs = [];
  socket.on('pong', (payload) => pongs.push(String(payload)));
  for (const payload of ['a', 'b', 'c']) socket.ping(payload);
  await until(() => pongs.at(-1) === 'c');

  const raw = await rawSocket(node);
  raw.write(
    `GET / HTTP/1.1\r\nHost: localhost\r\nConnection: upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: ${'A'.repeat(22)}==\r\n\r\n`,
  );
  await once(raw, 'data');
  raw.pause();
  const count = 200_000;
  raw.end(Buffer.from(`${'898000000000'.repeat(count)}888000000000`, 'hex'));
  expect(Buffer.concat(await raw.toArray()).length).toBeLessThan(count / 100);
});

test('an EventSource that meets a full node is told to retry, and another client gets 429', async () => {
  const own = await inProcess({ rpcMaxConnections: 1 });
  await client(own);
  const url = `${own.httpUrl}/v1/maps/Sudo.Key/events`;
  const headers = { accept: 'text/event-stream' };
  const answer = await http(url, { headers });
  expect([answer.status, answer.headers['content-type']]).toEqual([200, 'text/event-stream']);
  expect(answer.text).toBe('retry: 2000\n: Too many connections: the limit is 1\n\n');
  expect((await http(url)).status).toBe(429);
  expect((await http(`${url}?surplus=1`, { headers })).status).toBe(400);
});
