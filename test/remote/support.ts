import { expect, onTestFinished } from 'vitest';
import { spawnNode } from '../support/node.ts';
import { startProxy } from '../support/proxy.js';
import { connect, until } from '../support/rpc.ts';

export const ACCOUNTS_PREFIX = '0x26aa394eea5630e07c48ae0c9558cef7b99d880ec681799c0cf30e8886371da9';

/** A built node with a client, for the running test. */
export async function startNode(args: string[], options = {}) {
  const node = await spawnNode(args, options);
  onTestFinished(async () => void (await node.kill()));
  const rpc = await connect(node.url);
  return { ...node, rpc, call: rpc.call };
}

export async function proxyTo(upstream, rules = {}) {
  const proxy = await startProxy(upstream.url, rules);
  onTestFinished(() => proxy.close());
  return proxy;
}

export function setDown(proxy, isDown) {
  proxy.rules.isDown = isDown;
  if (isDown) proxy.drop();
}

export const startMirror = (proxy, ...args: string[]) => startNode(['--mirror', proxy.url, ...args]);

export const headOf = async ({ call }) => Number((await call('chain_getHeader')).number);

/** Waits until the mirror's head is the upstream's. */
export async function inStep(mirror, upstream) {
  const hash = await upstream.call('chain_getFinalizedHead');
  await until(async () => (await mirror.call('chain_getFinalizedHead')) === hash, `the mirror to reach ${hash}`);
}

export async function readiness({ httpUrl }) {
  const response = await fetch(`${httpUrl}/health/readiness`);
  return { status: response.status, text: await response.text() };
}

export async function metric({ httpUrl }, name) {
  const text = await (await fetch(`${httpUrl}/metrics`)).text();
  return Number(new RegExp(`^${name}(?:\\{.*\\})? (.*)$`, 'm').exec(text)?.[1]);
}

export const logOf = ({ output }) => output.stdout + output.stderr;

/** Both nodes give the same answer, which is no error. Only the blocks that they cover may differ. */
export async function expectSame(mirror, upstream, method, params) {
  const [ours, theirs] = await Promise.all([mirror.call(method, params), upstream.call(method, params)]);
  const expected = theirs?.covers ? { ...theirs, covers: expect.any(Object) } : theirs;
  expect(ours, `${method} ${JSON.stringify(params)}`).toEqual(expected);
  return ours;
}

/** Every map has the same entries at a block. */
export async function expectSameMaps(mirror, upstream, at) {
  const { maps } = await expectSame(mirror, upstream, 'ordered_v1_maps', { at });
  for (const { name } of maps.filter(({ count }) => count > 0))
    await expectSame(mirror, upstream, 'ordered_v1_range', { map: name, at, limit: 10_000 });
}

/** `dev_setStorage` for accounts that hold a balance; `null` removes one. */
export const accountEdit = (accounts) => [
  {
    System: { Account: accounts.map(([id, free]) => [[id], free === null ? null : { providers: 1, data: { free } }]) },
  },
];

export const accountId = (index) => `0x${index.toString(16).padStart(64, '0')}`;

export const manyAccounts = (count, first = 0) =>
  accountEdit(Array.from({ length: count }, (_, index) => [accountId(first + index), `${10 ** 12 + index}`]));
