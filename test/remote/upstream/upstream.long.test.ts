import { once } from 'node:events';
import { connect, createServer } from 'node:net';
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
import { httpCall, until } from '../../support/rpc.ts';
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

const failing = (error) => (method) => (method === 'system_chain' ? error : undefined);

test.each([
  ['is down', { isDown: true }],
  ['drops the connection', { fault: () => 'drop' }],
  ['times out as a gateway', { fault: failing({ code: -32603, message: 'Request timeout' }) }],
  ['fails in words of its own', { fault: failing({ code: -32000, message: 'upstream connect error' }) }],
  ['names a time to wait', { retryAfter: '60' }],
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

test('a lone endpoint is asked again after a passing fault, and not after a verdict', async () => {
  const errors = [{ code: -32603, message: 'Request timeout' }];
  const proxy = await proxyTo(node, { fault: (method) => (method === 'system_chain' ? errors.pop() : undefined) });
  const { ask } = upstreamOf([proxy.url]);
  expect(await ask()).toBeTypeOf('string');
  for (const verdict of [
    { code: 1010, message: 'Invalid Transaction' },
    { code: 4003, message: 'Client error: Execution failed: Other: Exported method Any_thing is not found' },
  ]) {
    errors.push(verdict);
    await expect(ask()).rejects.toMatchObject({ kind: 'verdict', answer: verdict });
  }
});

test('an archive that fails once is asked again for a state that the first endpoint has discarded', async () => {
  const errors = [{ code: -32603, message: 'Request timeout' }];
  const fault = (method) => (method === 'state_getReadProof' ? errors.pop() : undefined);
  const urls = [(await proxyTo(node, { keptStates: 0 })).url, (await proxyTo(node, { fault })).url];
  const genesis = await httpCall(node.httpUrl, 'chain_getBlockHash', [0]);
  expect(await upstreamOf(urls).upstream.request('state_getReadProof', [['0x'], genesis], ({ at }) => at)).toBe(
    genesis,
  );
});

test('a silent endpoint is asked only once for a state that another has discarded', async () => {
  const silent = await proxyTo(node, { isStalled: true });
  const { upstream } = upstreamOf([(await proxyTo(node, { keptStates: 0 })).url, silent.url], { timeoutMs: 2000 });
  const genesis = await httpCall(node.httpUrl, 'chain_getBlockHash', [0]);
  await expect(upstream.request('state_getReadProof', [['0x'], genesis], String)).rejects.toThrow('already discarded');
  expect(silent.dials).toBe(1);
});

test('an answer that is too large for one endpoint is asked of the next', async () => {
  const urls = [(await proxyTo(node, { responseBytes: 300 })).url, node.url];
  expect(await upstreamOf(urls).upstream.request('state_getMetadata', [], readText)).toMatch(/^0x6d657461/);
});

test.each([
  ['a handshake', 'url', () => ({ retryAfter: '1' })],
  ['a POST', 'httpUrl', () => ({ retryAfter: '1' })],
  ['a handshake, as a date,', 'url', () => ({ retryAfter: new Date(Date.now() + 4000).toUTCString() })],
  ['an error', 'url', () => ({ fault: failing({ code: -32005, message: 'quota', data: { retry_after: 1 } }) })],
])('a time to wait that %s names is kept by all requests', async (_, scheme, rules) => {
  const proxy = await proxyTo(node, rules());
  const { upstream, ask, lines } = upstreamOf([proxy[scheme]]);
  const startedAt = performance.now();
  const first = ask();
  await until(() => lines.join().includes('asks for a pause'), 'the refusal');
  // Only a request that came before its time would now be answered before its time.
  Object.assign(proxy.rules, { retryAfter: undefined, fault: undefined });
  await Promise.race([first, ask(), upstream.sibling().request('system_chain', [], readText)]);
  expect(performance.now() - startedAt).toBeGreaterThanOrEqual(1000);
  expect(await first).toBeTypeOf('string');
});

test('a very long time to wait fails each request with the cause, and none dials', async () => {
  const proxy = await proxyTo(node, { retryAfter: '600' });
  const { ask } = upstreamOf([proxy.url]);
  for (let request = 0; request < 3; request++) await expect(ask()).rejects.toThrow('asks for a pause of 600 s');
  expect(proxy.dials).toBe(1);
});

/** A line that carries a piece of the node's answers every few milliseconds. */
async function slowLine(pieceBytes) {
  const server = createServer((client) => {
    const far = connect(node.port, '127.0.0.1');
    const timer = setInterval(() => {
      const piece = far.read(Math.min(pieceBytes, far.readableLength));
      if (piece) client.write(piece);
    }, 10);
    client.pipe(far).on('error', () => {});
    client
      .on('error', () => {})
      .on('close', () => {
        clearInterval(timer);
        far.destroy();
      });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return `127.0.0.1:${server.address().port}`;
}

test.each(['ws', 'http'])('over %s, answers that arrive steadily may take longer than the timeout', async (scheme) => {
  const metadata = await httpCall(node.httpUrl, 'state_getMetadata');
  const timeoutMs = 1500;
  const { upstream } = upstreamOf([`${scheme}://${await slowLine(Math.ceil(metadata.length / 200))}`], { timeoutMs });
  const ask = () => upstream.request('state_getMetadata', [], readText);
  expect(await Promise.all([ask(), ask()])).toEqual([metadata, metadata]);
  expect(upstream.stats.failures).toBe(0);
});

test('a request that is never answered is sent again, however lively the connection is', async () => {
  const faults = ['stall'];
  const proxy = await proxyTo(node, { fault: (method) => (method === 'system_chain' ? faults.pop() : undefined) });
  const { upstream, ask } = upstreamOf([proxy.url], { timeoutMs: 500 });
  const chatter = setInterval(() => upstream.request('system_name', [], readText).catch(() => {}), 50);
  onTestFinished(() => clearInterval(chatter));
  expect(await ask()).toBeTypeOf('string');
  expect(faults).toEqual([]);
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
