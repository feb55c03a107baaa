import { Ajv } from 'ajv';
import { expect, test } from 'vitest';
import { sharedLab, startLab } from '../../query/support/lab.ts';
import { closed, faultsBy } from './support.ts';

const lab = sharedLab();

const namesOf = (list) => list.map(({ name }) => name);
const matchesIn = (text, pattern) => Array.from(text.matchAll(pattern), ([, found]) => found);
const docsOf = async ({ node }) => (await fetch(`${node.httpUrl}/docs`)).text();

test.each([{}, { rpcMethods: 'safe', statePruning: 8 }])(
  'rpc.discover and /docs list just what a node with %j serves',
  async (options) => {
    const own = await startLab(options);
    const { methods: served } = await own.call('rpc_methods');
    expect(served.includes('dev_newBlock')).toBe(!options.rpcMethods);
    expect(namesOf((await own.call('rpc.discover')).methods).sort()).toEqual(served);
    expect(matchesIn(await docsOf(own), /id="rpc-([^"]+)"/g).sort()).toEqual(served);
  },
);

test("rpc.discover keeps OpenRPC's rules, and all its schemas are sound JSON Schema", async () => {
  const document = await lab.call('rpc.discover');
  expect(document).toMatchObject({ openrpc: '1.3.2', info: { title: 'Espalier', version: expect.any(String) } });
  const schemas = [];
  for (const { name, summary, params, result } of document.methods) {
    const required = params.map((param) => param.required);
    expect(required, name).toEqual(required.toSorted().reverse());
    expect(new Set(namesOf(params)).size, name).toBe(params.length);
    expect(summary, name).toMatch(/\.$/);
    schemas.push(result.schema, ...params.map(({ schema }) => schema));
  }
  // Compiling throws on an unknown keyword or a reference that leads nowhere.
  const faults = faultsBy(new Ajv({ allowUnionTypes: true, strictTuples: false }), document);
  expect(faults({ anyOf: schemas }, null)).toEqual([]);
});

test('every method that needs no parameter gives the result that rpc.discover describes', async () => {
  const document = closed(await lab.call('rpc.discover'));
  const faults = faultsBy(new Ajv({ allowUnionTypes: true, strictTuples: false }), document);
  const plain = document.methods.filter(
    ({ name, params }) => !/subscribe|^rpc\.discover/i.test(name) && !params.some(({ required }) => required),
  );
  expect(plain.length).toBeGreaterThan(20);
  // A dry run needs one of two groups of parameters, so none of them is required alone.
  const paramsOf = (name) =>
    name === 'dev_dryRun' ? { call: { System: { remark: { remark: '0x' } } }, origin: 'Root' } : [];
  // A reorganisation needs a block that is not final.
  await lab.call('dev_setFinality', ['manual']);
  await lab.call('dev_newBlock');
  for (const { name, result } of plain)
    expect.soft(faults(result.schema, await lab.call(name, paramsOf(name))), name).toEqual([]);
  await lab.call('dev_setFinality', ['instant']);
});

test('/docs loads nothing, and each of its links leads somewhere on this node', async () => {
  const response = await fetch(`${lab.node.httpUrl}/docs`);
  const page = await response.text();
  expect(response.headers.get('content-security-policy')).toMatch(/^default-src 'none'; /);
  expect(page).not.toMatch(/<script|\ssrc=|url\(|@import|https?:/);
  const ids = matchesIn(page, / id="([^"]+)"/g);
  expect(new Set(ids).size).toBe(ids.length);
  for (const link of new Set(matchesIn(page, /<a [^>]*href="([^"]+)"/g))) {
    if (link.startsWith('#')) expect(ids).toContain(link.slice(1));
    else expect((await fetch(lab.node.httpUrl + link.replaceAll('&#38;', '&'))).status, link).toBe(200);
  }
});
