import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { spawnNode } from '../../support/node.ts';
import { eventually, heading, sharedBrowser } from './support/browser.ts';

const open = sharedBrowser();
let node;
beforeAll(async () => {
  node = await spawnNode();
});
afterAll(() => node?.stop());

const get = (path, headers = {}) => fetch(`${node.httpUrl}/${path}`, { headers });
const assetPaths = async () => (await (await get('')).text()).match(/explorer\/[\w.-]+/g);

test('all script that the page loads is under 100 kB gzipped, and its libraries are no dependency of the node', async () => {
  const page = await open(node);
  await heading(page, 'Development').waitFor();
  const loaded = await page.evaluate(() => performance.getEntriesByType('resource').map(({ name }) => name));
  const scripts = await Promise.all(loaded.filter((url) => url.endsWith('.js')).map((url) => fetch(url)));
  const sizes = await Promise.all(scripts.map(async (script) => gzipSync(await script.arrayBuffer()).length));

  expect(sizes).toHaveLength(1);
  expect(sizes[0]).toBeLessThan(100_000);
  const { dependencies } = JSON.parse(readFileSync(new URL('../../../package.json', import.meta.url), 'utf8'));
  expect(Object.keys(dependencies).filter((name) => /preact|esbuild/.test(name))).toEqual([]);
});

test('the policy stops markup made from text, inline style, and all that is not from the node', async () => {
  const policy = (await get('')).headers.get('content-security-policy');
  expect(policy).toMatch(/^default-src 'none'; /);
  expect(policy).not.toMatch(/unsafe|\*|:/);

  const page = await open(node, '', { mayLog: /Trusted|Content Security Policy/ });
  await page.evaluate(() => {
    window.breaches = [];
    document.addEventListener('securitypolicyviolation', (event) => window.breaches.push(event.effectiveDirective));
    document.body.setAttribute('style', 'color: red');
    try {
      document.body.innerHTML = '<b>markup</b>';
    } catch {}
  });
  await eventually(() => page.evaluate(() => window.breaches.toSorted())).toEqual([
    'require-trusted-types-for',
    'style-src-attr',
  ]);
});

test('assets are cached for good, and the page is checked each time', async () => {
  const paths = await assetPaths();
  expect(paths).toHaveLength(3);
  for (const path of paths) expect((await get(path)).headers.get('cache-control')).toContain('immutable');

  const { headers } = await get('');
  expect(headers.get('cache-control')).toBe('no-cache');
  expect((await get('', { 'if-none-match': headers.get('etag') })).status).toBe(304);
  expect((await get('', { 'if-none-match': '"older"' })).status).toBe(200);
});

test.each([
  ['gzip, deflate, br', 'br'],
  ['GZIP', 'gzip'],
  ['br;q=0, gzip;q=0.5', 'gzip'],
  ['identity', null],
])('a client that accepts %j gets the same script, as %s', async (accepted, encoding) => {
  const script = (await assetPaths()).find((path) => path.endsWith('.js'));
  const response = await get(script, { 'accept-encoding': accepted });

  expect(response.headers.get('content-encoding')).toBe(encoding);
  expect(response.headers.get('vary')).toContain('Accept-Encoding');
  expect(await response.text()).toBe(
    readFileSync(new URL(`../../../dist/web/${script.split('/')[1]}`, import.meta.url), 'utf8'),
  );
});

test.each(['missing.js', 'index.html.br', '..%2Fsrc%2Findex.js'])('%s is not served', async (name) => {
  expect((await get(`explorer/${name}`)).status).toBe(404);
});
