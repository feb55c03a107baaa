import { once } from 'node:events';
import { describe, expect, test } from 'vitest';
import { connect, httpCall } from '../../support/rpc.ts';
import { call, cappedNode, http, rawSocket, sharedCappedNode } from './support.ts';

// Every request here goes to the node's own loopback port; only its headers name other sites.

const node = sharedCappedNode();
const SEAL = call('dev_newBlock');

/** The statuses of a preflight, a POST, a GET and a WebSocket handshake with these headers. */
async function statuses({ httpUrl, url }, headers) {
  const preflight = { method: 'OPTIONS', headers: { ...headers, 'access-control-request-method': 'POST' } };
  const handshake = await connect(url, { headers }).then(
    (rpc) => rpc.close().then(() => 101),
    (error) => Number(/\d{3}/.exec(error.message)),
  );
  const responses = [
    await http(httpUrl, preflight),
    await http(httpUrl, { body: SEAL, headers }),
    await http(`${httpUrl}/v1/maps`, { headers }),
  ];
  return [...responses.map(({ status }) => status), handshake];
}

const ALLOWED = [204, 200, 200, 101];
const REFUSED = [403, 403, 403, 403];

async function expectNoBlockFrom(attempt) {
  const head = await httpCall(node.httpUrl, 'chain_getBlockHash');
  await attempt();
  // Blocks are sealed in order, so one that the attempt had caused would lie between.
  const next = await httpCall(node.httpUrl, 'dev_newBlock');
  expect((await httpCall(node.httpUrl, 'chain_getHeader', [next])).parentHash).toBe(head);
}

describe('by default', () => {
  test.each([
    'http://localhost:3000',
    'https://localhost',
    'http://127.0.0.1:8080',
    'http://[::1]:5173',
    'http://app.localhost',
    'https://polkadot.js.org',
    'https://dev.papi.how',
    'ws://127.0.0.1:9944',
    'wss://proxy.example',
    'chrome-extension://mopnmbcafieddcagagdcbnhejhlodfdd',
    'moz-extension://5d1f0a52',
  ])('%s may call', async (origin) => {
    expect(await statuses(node, { origin })).toEqual(ALLOWED);
    const { headers } = await http(node.httpUrl, { body: call('system_name'), headers: { origin } });
    expect(headers['access-control-allow-origin']).toBe(origin);
  });

  test.each([
    'https://foreign.example',
    'null',
    'file://',
    'http://localhost.foreign.example',
    'http://127.0.0.1.foreign.example',
    'http://foreignlocalhost',
    'https://polkadot.js.org.foreign.example',
    'http://polkadot.js.org',
    'http://another-service:9944',
    'http://192.0.2.1:9944',
  ])('%s may not', (origin) =>
    expectNoBlockFrom(async () => expect(await statuses(node, { origin })).toEqual(REFUSED)),
  );

  test.each([
    'text/plain',
    'application/x-www-form-urlencoded',
    'multipart/form-data; boundary=x',
    'text/plain; application/json',
  ])('a form post as %s is refused, also from a browser that sends no Origin', (type) =>
    expectNoBlockFrom(async () => {
      const post = async (headers) =>
        (await http(node.httpUrl, { body: SEAL, headers: { 'content-type': type, ...headers } })).status;
      expect([await post({ origin: 'https://foreign.example' }), await post({})]).toEqual([403, 415]);
    }),
  );

  test("a foreign page's image or no-cors fetch is refused, and its link is followed", async () => {
    const statusOf = async (mode) =>
      (await http(`${node.httpUrl}/v1/maps`, { headers: { 'sec-fetch-site': 'cross-site', 'sec-fetch-mode': mode } }))
        .status;
    expect([await statusOf('no-cors'), await statusOf('navigate')]).toEqual([403, 200]);
  });

  test.each([
    'rebound.example',
    'localhost.rebound.example',
    '127.0.0.1.rebound.example',
    'a.internal.example',
    'example.',
  ])('a page whose name %s was pointed at loopback is refused', (name) =>
    expectNoBlockFrom(async () => {
      const host = `${name}:${node.port}`;
      expect(await statuses(node, { host, origin: `http://${host}` })).toEqual(REFUSED);
      expect(await statuses(node, { host })).toEqual(REFUSED);
    }),
  );

  test.each(['LocalHost', '127.0.0.1', '[::1]', 'host.docker.internal', 'my_node', '192.0.2.1', '[2001:db8::1]'])(
    'the host %s is served',
    async (name) => {
      const host = `${name}:${node.port}`;
      expect(await statuses(node, { host, origin: `http://${host.toLowerCase()}` })).toEqual(ALLOWED);
    },
  );
});

test("--rpc-cors replaces the list, and keeps the node's own page", async () => {
  const listed = await cappedNode(['--rpc-cors', 'https://App.example/, http://dev.example:*']);
  for (const origin of ['https://app.example', 'http://dev.example:81', listed.httpUrl])
    expect(await statuses(listed, { origin })).toEqual(ALLOWED);
  for (const origin of [
    'http://app.example',
    'https://app.example:81',
    'https://polkadot.js.org',
    'http://localhost:1',
  ])
    expect(await statuses(listed, { origin })).toEqual(REFUSED);
  expect(await statuses(listed, { host: 'app.example', origin: 'https://app.example' })).toEqual(ALLOWED);
  expect(await statuses(listed, { host: 'rebound.example' })).toEqual(REFUSED);
});

test('--rpc-cors all lets any page in', async () => {
  const open = await cappedNode(['--rpc-cors', 'all']);
  expect(await statuses(open, { host: 'any.example', origin: 'https://foreign.example' })).toEqual(ALLOWED);
});

test('no error shows a stack or a path', async () => {
  const raw = async (text) => {
    const socket = await rawSocket(node);
    socket.write(text);
    return (await once(socket, 'data')).toString();
  };
  const junk = [[], [null], ['0xzz'], [{ a: 1 }, -1], ['0x00', '0x00', '0x00'], [[[]]], [2 ** 53]];
  const { methods } = await httpCall(node.httpUrl, 'rpc_methods');
  const calls = methods
    .filter((name) => !/^(dev|engine)_/.test(name))
    .flatMap((name) => junk.map((params) => call(name, params)));
  const errors = JSON.parse((await http(node.httpUrl, { body: calls })).text).flatMap(({ error }) => error ?? []);
  expect(errors.length).toBeGreaterThan(300);
  expect(errors.filter(({ code }) => code === -32603)).toEqual([]);

  const paths = [
    '/none',
    '/%zz',
    '/v1/maps/%00/entries',
    `/v1/blocks/${'9'.repeat(2000)}`,
    '/v1/maps/System.Account/entries?limit=x',
  ];
  const responses = await Promise.all([
    ...paths.map((path) => http(node.httpUrl + path)),
    http(node.httpUrl, { method: 'DELETE' }),
    http(`${node.httpUrl}/v1/extrinsics`, { body: '{' }),
    http(node.httpUrl, { body: '{}', headers: { 'content-type': ';' } }),
  ]);
  expect(responses.filter(({ status }) => status < 400 || status >= 500)).toEqual([]);
  const malformed = await Promise.all(
    [
      'nonsense\r\n\r\n',
      'GET /../../package.json HTTP/1.1\r\nHost: localhost\r\n\r\n',
      `GET / HTTP/1.1\r\nHost: localhost\r\nX: ${'x'.repeat(20_000)}\r\n\r\n`,
      'GET / HTTP/1.1\r\nHost: localhost\r\nConnection: upgrade\r\nUpgrade: websocket\r\n\r\n',
    ].map(raw),
  );
  for (const text of malformed) expect(text).toMatch(/^HTTP\/1.1 4/);

  for (const text of [
    ...errors.map((error) => JSON.stringify(error)),
    ...responses.map(({ text }) => text),
    ...malformed,
  ])
    expect(text).not.toMatch(/node_modules|node:|file:|\.[jt]s:\d|\bat \S+ \(|\/(dist|src|tmp)\//);
});
