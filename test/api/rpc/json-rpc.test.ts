import { networkInterfaces } from 'node:os';
import { describe, expect, test } from 'vitest';
import { httpCall, until } from '../../support/rpc.ts';
import { call, client, http, metric, sharedCappedNode, TRANSPORTS } from '../overload/support.ts';

const node = sharedCappedNode();
const hasIpv6 = Object.values(networkInterfaces()).some((list) => list.some(({ address }) => address === '::1'));
const HOSTS = hasIpv6 ? ['127.0.0.1', '[::1]'] : ['127.0.0.1'];
if (!hasIpv6) console.warn('This machine has no IPv6 loopback address, so JSON-RPC is tested over IPv4 alone.');

const NAME = 'Espalier';
const success = (id, result = NAME) => ({ jsonrpc: '2.0', id, result });
const failure = (id, code) => ({ jsonrpc: '2.0', id, error: { code, message: expect.any(String) } });
const notification = (method, params = []) => ({ jsonrpc: '2.0', method, params });

describe.each(HOSTS.flatMap((host) => TRANSPORTS.map(([name, send]) => [name, host, send])))(
  'over %s on %s',
  (_name, host, send) => {
    const exchange = (body, options) => send(`http://${host}:${node.port}`, body, options);
    const ask = async (body) => JSON.parse(await exchange(body));

    test.each([
      '1',
      '0',
      '-7',
      '1.50',
      '9007199254740993',
      '18446744073709551615',
      '1e400',
      'null',
      '""',
      '"1"',
      '"a \\" 9007199254740993 \\\\ é😀"',
    ])('the id %s comes back as it was sent', async (id) => {
      const request = (method) => `{"params":[],"method":"${method}","id":${id},"jsonrpc":"2.0"}`;
      expect(await exchange(request('system_name'))).toBe(`{"jsonrpc":"2.0","id":${id},"result":"${NAME}"}`);
      expect(await exchange(`[1.5,${request('none')}]`)).toContain(`{"jsonrpc":"2.0","id":${id},"error":`);
    });

    test('parameters go by position or by name, and may be left out', async () => {
      const genesis = await httpCall(node.httpUrl, 'chain_getBlockHash', [0]);
      expect(await ask(call('chain_getBlockHash', [0]))).toEqual(success(1, genesis));
      expect(await ask(call('chain_getBlockHash', { number: 0 }))).toEqual(success(1, genesis));
      expect(await ask({ jsonrpc: '2.0', id: 1, method: 'system_name' })).toEqual(success(1));
      expect(await ask(call('chain_getBlockHash', [999]))).toEqual(success(1, null));
    });

    test.each([
      ['nothing', '', null, -32700],
      ['broken JSON', '{"jsonrpc":"2.0","method":"foobar,"params":"bar","baz]', null, -32700],
      ['a broken batch', '[{"jsonrpc":"2.0","method":"system_name","id":1},{"jsonrpc":"2.0","method"]', null, -32700],
      ['two requests end to end', JSON.stringify(call('system_name')).repeat(2), null, -32700],
      ['an empty batch', '[]', null, -32600],
      ['a number', '1', null, -32600],
      ['null', 'null', null, -32600],
      ['an empty object', '{}', null, -32600],
      ['a method that is no string, without an id', { jsonrpc: '2.0', method: 1, params: 'bar' }, null, -32600],
      ['no version', { id: 4, method: 'system_name' }, 4, -32600],
      ['another version', { ...call('system_name'), jsonrpc: '1.0' }, 1, -32600],
      ['the version as a number', { ...call('system_name'), jsonrpc: 2 }, 1, -32600],
      ['an object as id', call('system_name', [], {}), null, -32600],
      ['an array as id', call('system_name', [], [1]), null, -32600],
      ['a boolean as id', call('system_name', [], false), null, -32600],
      ['text as params', call('system_name', 'bar'), 1, -32600],
      ['an unknown method', call('foobar', [], '1'), '1', -32601],
      ['a method in another letter case', call('SYSTEM_NAME'), 1, -32601],
      ['a name that every object has', call('constructor'), 1, -32601],
      ['too many parameters', call('dev_setHead', [1, 1]), 1, -32602],
      ['a missing parameter', call('state_getStorage'), 1, -32602],
      ['a parameter of the wrong type', call('state_getStorage', [7]), 1, -32602],
      ['an unknown parameter', call('ordered_v1_maps', { x: 1 }), 1, -32602],
    ])('%s is refused', async (_what, body, id, code) => {
      expect(await ask(body)).toEqual(failure(id, code));
    });

    test('a notification runs, and gets no reply even if it fails', async () => {
      const before = await httpCall(node.httpUrl, 'chain_getBlockHash');
      const failing = [notification('foobar'), notification('state_getStorage', [7])];
      for (const body of [notification('dev_newBlock'), ...failing, [notification('system_name'), ...failing]])
        expect(await exchange(body, { isSilent: true })).toBeUndefined();
      await until(async () => (await httpCall(node.httpUrl, 'chain_getBlockHash')) !== before, 'the new block');
    });

    test('a batch gets one reply for each member but its notifications', async () => {
      const batch = [
        call('ordered_v1_range', { map: 'Sudo.Key' }, 'slow'),
        notification('system_name'),
        call('system_name', [], 2),
        { foo: 'boo' },
        [call('system_name')],
        call('foo.get', { name: 'myself' }, '5'),
        call('system_name', [], 2),
      ];
      expect(await ask(batch)).toEqual([
        success('slow', expect.objectContaining({ total: 1 })),
        success(2),
        failure(null, -32600),
        failure(null, -32600),
        failure('5', -32601),
        success(2),
      ]);
      expect(await ask([1, 2])).toEqual([failure(null, -32600), failure(null, -32600)]);
      expect(await ask([call('system_name')])).toEqual([success(1)]);
    });

    test('a byte-order mark, UTF-16 and CRLF make no difference', async () => {
      const text = `\ufeff${JSON.stringify(call('system_name', [], 'é'), null, 2).replaceAll('\n', '\r\n')}\r\n`;
      for (const body of [Buffer.from(text), Buffer.from(text, 'utf16le'), Buffer.from(text, 'utf16le').swap16()])
        expect(await ask(body)).toEqual(success('é'));
    });
  },
);

test('HTTP answers errors with 200, notifications with 204, and another content type with 415', async () => {
  const statusOf = async (body, headers) => (await http(node.httpUrl, { body, headers })).status;
  expect(await statusOf(call('foobar'))).toBe(200);
  expect(await statusOf(notification('system_name'))).toBe(204);
  expect(await statusOf(call('system_name'), { 'content-type': 'Application/JSON; charset=UTF-8' })).toBe(200);
  expect(await statusOf(call('system_name'), { 'content-type': 'text/plain' })).toBe(415);
});

test("an offer of HTTP/2, as Java's client makes it, is passed over", async () => {
  const headers = { connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c', 'http2-settings': 'AAMAAABk' };
  expect(JSON.parse((await http(node.httpUrl, { body: call('system_name'), headers })).text)).toEqual(success(1));
});

test('a subscription needs a WebSocket', async () => {
  await expect(httpCall(node.httpUrl, 'chain_subscribeNewHeads')).rejects.toMatchObject({ code: -32601 });
});

test("a batch's subscription ids come before their notifications, and a notification subscribes to nothing", async () => {
  const { socket } = await client(node);
  const messages = [];
  socket.removeAllListeners('message').on('message', (data) => messages.push(JSON.parse(data)));
  socket.send('not JSON');
  socket.send(JSON.stringify([call('chain_subscribeNewHeads'), notification('chain_subscribeAllHeads')]));
  await until(() => messages.length === 3);
  expect(messages).toEqual([
    failure(null, -32700),
    [success(1, expect.any(String))],
    {
      jsonrpc: '2.0',
      method: 'chain_newHead',
      params: { subscription: messages[1][0].result, result: expect.any(Object) },
    },
  ]);
  expect(await metric(node, 'espalier_subscriptions')).toBe(1);
});
