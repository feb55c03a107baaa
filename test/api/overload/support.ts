import { once } from 'node:events';
import { request as httpRequest } from 'node:http';
import { createConnection } from 'node:net';
import { afterAll, beforeAll, onTestFinished } from 'vitest';
import WebSocket from 'ws';
import { spawnNode } from '../../support/node.ts';
import { connect, httpCall, until } from '../../support/rpc.ts';

export const MIB = 1 << 20;
export const JSON_HEADERS = { 'content-type': 'application/json' };
export const HEAP_CAP = '--max-old-space-size=512';

/** The built node with its heap capped, for the running test. */
export async function cappedNode(args = [], { nodeArgs = [], ...options } = {}) {
  const node = await spawnNode(args, { ...options, nodeArgs: [HEAP_CAP, ...nodeArgs] });
  onTestFinished(async () => void (await node.stop()));
  return node;
}

/** The same for a whole file; its fields are there once the tests run. */
export function sharedCappedNode(args = []) {
  const node = {};
  beforeAll(async () => void Object.assign(node, await spawnNode(args, { nodeArgs: [HEAP_CAP] })));
  afterAll(async () => void (await node.stop?.()));
  return node;
}

/** A bare client that is closed when the running test ends. */
export async function client(node, options = {}) {
  const rpc = await connect(node.url, options);
  onTestFinished(async () => void (await rpc.close()));
  return rpc;
}

export const call = (method, params = [], id = 1) => ({ jsonrpc: '2.0', id, method, params });

export const times = (length, make) => Array.from({ length }, (_, index) => make(index));

const asText = (body) => (typeof body === 'string' || Buffer.isBuffer(body) ? body : JSON.stringify(body));

/** One HTTP request with any headers, which `fetch` does not allow. */
export function http(url, { body = undefined, headers = {}, method = body === undefined ? 'GET' : 'POST' } = {}) {
  return new Promise((resolve, reject) => {
    const options = { method, headers: { ...(body !== undefined && JSON_HEADERS), ...headers }, agent: false };
    const request = httpRequest(url, options, (response) => {
      const answer = (chunks) => ({
        status: response.statusCode,
        headers: response.headers,
        text: Buffer.concat(chunks).toString(),
      });
      response.toArray().then((chunks) => resolve(answer(chunks)), reject);
    });
    request.on('error', reject).end(body === undefined ? undefined : asText(body));
  });
}

/** The text of the reply to one message, or `undefined` if there is none. */
export const overHttp = async (url, body) => (await http(url, { body })).text || undefined;

/** The same over a WebSocket. With `isSilent`, a later call's reply must be the first thing to come. */
export async function overWebSocket(url, body, { isSilent = false } = {}) {
  const socket = new WebSocket(url.replace(/^http/, 'ws'));
  await once(socket, 'open');
  socket.send(asText(body));
  if (isSilent) socket.send(JSON.stringify([call('ordered_v1_range', { map: 'Sudo.Key' }, 'later')]));
  const [reply] = await once(socket, 'message');
  socket.terminate();
  return isSilent && reply.includes('"later"') ? undefined : reply.toString();
}

export const TRANSPORTS = [
  ['HTTP', overHttp],
  ['WebSocket', overWebSocket],
];

/** A TCP connection to the node that reads nothing until it is told to, and is closed when the test ends. */
export async function rawSocket(node) {
  const socket = createConnection(node.port, '127.0.0.1').on('error', () => {});
  onTestFinished(() => void socket.destroy());
  await once(socket, 'connect');
  return socket;
}

export function postHead(length, path = '/') {
  return `POST ${path} HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\nContent-Length: ${length}\r\n\r\n`;
}

export async function metric(node, name) {
  const { text } = await http(`${node.httpUrl}/metrics`);
  const line = text.split('\n').find((each) => each.startsWith(`${name}{`));
  if (!line) throw new Error(`there is no metric ${name}`);
  return Number(line.split(' ').at(-1));
}

export function untilMetric(node, name, value) {
  return until(async () => (await metric(node, name)) === value, `${name} to be ${value}`);
}

/** Stores a value of this many bytes, and gives its key. */
export async function storeValue(node, bytes, key = '0xb16b16', fill = 'ab') {
  await httpCall(node.httpUrl, 'dev_setStorage', [[[key, `0x${fill.repeat(bytes)}`]]]);
  return key;
}

export const warningsOf = (node) =>
  node.output.stdout.split('\n').filter((line) => line.startsWith('{') && JSON.parse(line).level >= 40);
