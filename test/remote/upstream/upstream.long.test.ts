import { pino } from 'pino';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { fetchHeader } from '../../../src/remote/blocks.ts';
import { MapPatterns } from '../../../src/remote/map-patterns.ts';
import { ALL_KEYS } from '../../../src/remote/trie/prefixes.ts';
import { Proofs } from '../../../src/remote/trie/proofs.ts';
import { walkTrie } from '../../../src/remote/trie/walk.ts';
import { readText } from '../../../src/remote/upstream/answers.ts';
import { Upstream } from '../../../src/remote/upstream/upstream.ts';
import { memoryState } from '../../../src/store/memory.ts';
import { spawnNode } from '../../support/node.ts';
import { httpCall } from '../../support/rpc.ts';
import { manyAccounts, proxyTo } from '../support.ts';

let node;
beforeAll(async () => {
  node = await spawnNode();
  await httpCall(node.httpUrl, 'dev_setStorage', manyAccounts(400));
});
afterAll(() => node?.kill());

function upstreamOf(urls, options = {}) {
  const lines = [];
  const upstream = new Upstream(urls, { log: pino({}, { write: (line) => lines.push(line) }), ...options });
  onTestFinished(() => upstream.close());
  return { upstream, lines, ask: () => upstream.request('system_chain', [], readText) };
}

test.each([
  ['is down', { isDown: true }],
  ['drops the connection', { fault: () => 'drop' }],
  ['stalls', { isStalled: true }],
  ['answers with another type', { tamper: (method, result) => (method === 'system_chain' ? 7 : result) }],
  [
    'is another chain',
    { tamper: (method, result) => (method === 'chain_getBlockHash' ? `0x${'11'.repeat(32)}` : result) },
  ],
])('the next URL stands in for one that %s, and stays preferred', async (_, rules) => {
  const [bad, good] = [await proxyTo(node, rules), await proxyTo(node)];
  const genesisHash = await httpCall(node.httpUrl, 'chain_getBlockHash', [0]);
  const { upstream, ask, lines } = upstreamOf([bad.url, good.url], { genesisHash, timeoutMs: 500 });
  expect(await ask()).toBe(await httpCall(node.httpUrl, 'system_chain'));
  expect(upstream.label).toBe(good.url);
  expect(lines.join()).toContain(bad.url);
});

test('a state that one endpoint has discarded is asked of the others, and the first stays preferred', async () => {
  const [pruning, archive] = [await proxyTo(node, { keptStates: 0 }), await proxyTo(node)];
  const genesis = await httpCall(node.httpUrl, 'chain_getBlockHash', [0]);
  const ask = ({ upstream }) => upstream.request('state_getReadProof', [['0x'], genesis], ({ proof }) => proof.length);
  await expect(ask(upstreamOf([pruning.url]))).rejects.toMatchObject({ kind: 'pruned' });
  const both = upstreamOf([pruning.url, archive.url]);
  expect(await ask(both)).toBeGreaterThan(0);
  expect(both.upstream.label).toBe(pruning.url);
});

test.each([-32029, -32999])('requests that are refused for their rate with %i all get through', async (rateCode) => {
  const proxy = await proxyTo(node, { answersPerSecond: 20, rateCode });
  const { ask } = upstreamOf([proxy.url]);
  expect(await Promise.all(Array.from({ length: 30 }, ask))).toHaveLength(30);
  expect(proxy.refusals).toContain(rateCode);
  expect(proxy.refusals.length).toBeLessThan(200);
});

test('a walk gets by with small answers, and names a value that no answer can hold', async () => {
  const proxy = await proxyTo(node, { responseBytes: 20_000 });
  const { upstream } = upstreamOf([proxy.url]);
  const { hash, header } = await fetchHeader(upstream, await httpCall(node.httpUrl, 'chain_getBlockHash', []));
  const walk = () =>
    walkTrie(new Proofs(upstream), {
      block: hash,
      root: header.state_root,
      local: memoryState().trie,
      wanted: ALL_KEYS,
    });
  expect([...(await walk()).trie.entries('0x')].length).toBeGreaterThan(400);
  expect(proxy.refusals).toContain(-32008);
  proxy.rules.responseBytes = 300;
  await expect(walk()).rejects.toMatchObject({
    kind: 'tooLarge',
    message: expect.stringContaining('Response is too big'),
  });
});

test('a key in the login, path or query of a URL is in no error and no log line', async () => {
  const keys = ['log-in-key', 'path/key', 'query key'];
  const [login, path, query] = keys.map(encodeURIComponent);
  const proxy = await proxyTo(node);
  const { ask, lines } = upstreamOf([`${proxy.url.replace('//', `//me:${login}@`)}/${path}?key=${query}`]);
  await ask();
  const text = [...keys, path, query].join(' ');
  proxy.rules.fault = () => ({ code: -32000, message: `no plan has ${text}`, data: text });
  const refused = await ask().catch((error) => error);
  await proxy.close();
  const lost = await ask().catch((error) => error);
  expect([refused.kind, lost.kind, lines.length > 0]).toEqual(['refused', 'unreachable', true]);
  expect(JSON.stringify([refused.stack, refused.answer, lost.stack, lines])).not.toMatch(/key/i);
});

test('--maps patterns match whole names, in any letter case', () => {
  const names = ['System.Account', 'Assets.Account', 'Assets.Asset', 'PoolAssets.Asset'];
  const matches = (pattern) => names.filter((name) => new MapPatterns([pattern]).has({ name }));
  expect(matches('system.account')).toEqual(['System.Account']);
  expect(matches('Assets.*')).toEqual(['Assets.Account', 'Assets.Asset']);
  expect(matches('*Assets.*t')).toEqual(['Assets.Account', 'Assets.Asset', 'PoolAssets.Asset']);
  expect(matches('*')).toEqual(names);
  expect([matches('System'), matches('System.Account*Account')]).toEqual([[], []]);
});
