import { readFileSync } from 'node:fs';
import { blake2AsHex } from '@polkadot/util-crypto';
import { Validator } from '@seriousme/openapi-schema-validator';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { beforeAll, expect, test } from 'vitest';
import { parse } from 'yaml';
import { labCall, lineRows, sharedLab } from '../../query/support/lab.ts';
import { queryString, TRANSPORTS, untilAt, untilCaughtUp } from '../../query/support/readers.ts';
import { sealCalls, signCalls } from '../../query/support/signing.ts';
import { readCsv } from '../../support/csv.ts';
import { remark } from '../../support/extrinsics.ts';
import { pair } from '../../support/wallet.ts';
import { UNKNOWN_HASH } from '../rpc/support.ts';
import { closed, faultsBy } from './support.ts';

const YAML = readFileSync(new URL('../../../openapi.yaml', import.meta.url), 'utf8');
const api = closed(parse(YAML));
const faults = faultsBy(new Ajv2020({ allowUnionTypes: true }), api);
const OPERATIONS = new Map(
  Object.entries(api.paths).flatMap(([path, item]) =>
    Object.entries(item).map(([verb, operation]) => [operation.operationId, { ...operation, path, verb }]),
  ),
);

const map = 'Lab.Line';
const account = pair('Alice').address;
const lab = sharedLab({ statePruning: 6 });
let included;
let callType;
beforeAll(async () => {
  callType = (await lab.call('types_v1_table')).call;
  await lab.call('dev_newBlock', [{ count: 5 }]);
  await lab.write({ Line: [...lineRows(0, 5), ...lineRows(1, 3)] });
  [included] = await sealCalls(lab, 'Alice', [labCall('keep', 1), labCall('fail', 1), labCall('remove', 2)]);
  for (const skip of [0, 5])
    await lab.call('author_submitExtrinsic', await signCalls(lab, 'Bob', [remark([])], { skip }));
});

/** Makes the request as openapi.yaml describes it, and holds the response to that description. */
async function request(id, params = {}, init = {}) {
  const { path, verb, responses } = OPERATIONS.get(id);
  const inQuery = Object.fromEntries(Object.entries(params).filter(([name]) => !path.includes(`{${name}}`)));
  const url = lab.node.httpUrl + path.replace(/\{(\w+)\}/g, (_, name) => params[name]);
  const post = { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(params) };
  const response = await (verb === 'get' ? fetch(`${url}?${queryString(inQuery)}`) : fetch(url, { ...post, ...init }));
  const { status } = response;
  const described = responses[status] ?? responses.default;
  const [media] = response.headers.get('content-type').split(';');
  const { content } = described.$ref ? api.components.responses.Problem : described;
  expect(Object.keys(content)).toContain(media);
  const body = await (media.endsWith('json') ? response.json() : response.text());
  expect(faults(content[media].schema, body)).toEqual([]);
  return { status, body };
}

const sides = { left: { map, prefix: [0] }, right: { map, prefix: [1], gte: [1] } };

const READS = [
  ['ordered_v1_maps', () => ({})],
  ['ordered_v1_get', () => ({ map, key: [0, 1] })],
  ['ordered_v1_get', () => ({ map: 'System.Number', at: 7 })],
  ['ordered_v1_range', () => ({ map, gte: [0, 1], lt: [1, 1], limit: 2, offset: 1, reverse: true })],
  ['ordered_v1_range', () => ({ map: 'system.account', raw: true, at: lab.head().hash })],
  ['ordered_v1_range', () => ({ map, keysOnly: true })],
  ['ordered_v1_count', () => ({ map, prefix: [0], gt: [0] })],
  ['ordered_v1_sum', () => ({ map: 'System.Account', field: 'data.free' })],
  ['ordered_v1_distinct', () => ({ map })],
  ['ordered_v1_diff', () => ({ map, from: 7 })],
  ['ordered_v1_diff', () => ({ map, from: 6, to: 7, limit: 1 })],
  ['ordered_v1_history', () => ({ map: 'System.Account', key: [account], limit: 1 })],
  ['ordered_v1_combine', () => ({ op: 'union', ...sides })],
  ['ordered_v1_compare', () => sides],
  ['history_v1_blocks', () => ({})],
  ['history_v1_block', () => ({ at: 8 })],
  ['history_v1_block', () => ({ at: 1 })],
  ['history_v1_extrinsic', () => ({ hash: blake2AsHex(included) })],
  ['history_v1_extrinsic', () => ({ hash: UNKNOWN_HASH })],
  ['history_v1_account', () => ({ account, limit: 2, reverse: true })],
  ['history_v1_changes', () => ({ at: 8 })],
  ['pool_v1_content', () => ({})],
  ['node_v1_status', () => ({})],
  ['types_v1_table', () => ({})],
  ['types_v1_convert', () => ({ type: callType, json: { System: { remark: { remark: '0x01' } } } })],
];

const PAGES = ['explorer', 'health', 'readiness', 'metrics', 'openapi', 'docs'];

const STREAMS = [
  ['map_events', { map }],
  ['raw_events', { rawPrefix: '0x' }],
];

test('openapi.yaml passes an independent validator, and is what the node serves', async () => {
  const validator = new Validator();
  expect(await validator.validate(parse(YAML))).toEqual({ valid: true });
  expect(validator.version).toBe('3.1');
  expect((await request('openapi')).body).toBe(YAML);
});

test('this file tries every operation of openapi.yaml', () => {
  const tried = [...[...READS, ...STREAMS].map(([id]) => id), ...PAGES, 'pool_v1_submit', 'json_rpc'];
  expect(new Set(tried)).toEqual(new Set(OPERATIONS.keys()));
});

test.each(READS)('the route of %s answers as described, and as the method does (%#)', async (id, paramsOf) => {
  const params = paramsOf();
  const first = await request(id, params);
  expect(first).toEqual({ status: 200, body: await lab.call(id, params) });
  if (!first.body.cursor) return;
  const next = { ...params, cursor: first.body.cursor };
  expect(await request(id, next)).toEqual({ status: 200, body: await lab.call(id, next) });
});

const LISTS = READS.filter(
  ([id]) => 'text/csv' in OPERATIONS.get(id).responses[200].content && !id.endsWith('combine'),
);

test.each(LISTS)('the route of %s has a column for all that its rows hold (%#)', async (id, paramsOf) => {
  const { status, body } = await request(id, { ...paramsOf(), format: 'csv' });
  expect(status).toBe(200);
  expect(readCsv(body).filter(({ other }) => other !== '')).toEqual([]);
});

test.each(PAGES)('the route of %s answers as described', async (id) => {
  expect((await request(id)).status).toBe(200);
});

test('POST / answers a call, a batch and a refused request as described', async () => {
  const call = { jsonrpc: '2.0', id: 1, method: 'system_name' };
  expect((await request('json_rpc', call)).body).toHaveProperty('result');
  expect((await request('json_rpc', [call, { ...call, method: 'nothing' }])).body[1]).toHaveProperty('error');
  expect((await request('json_rpc', call, { headers: { 'content-type': 'text/plain' } })).status).toBe(415);
});

test('an extrinsic is accepted once, and a refusal gives its cause', async () => {
  const [extrinsic] = await signCalls(lab, 'Charlie', [remark([])], { skip: 1 });
  const submit = (bytes) => request('pool_v1_submit', { extrinsic: bytes });
  expect(await submit(extrinsic)).toEqual({ status: 202, body: { hash: blake2AsHex(extrinsic) } });
  expect(await submit(extrinsic)).toMatchObject({ status: 409, body: { code: 1013 } });
  expect(await submit(included)).toMatchObject({ status: 422, body: { detail: expect.stringMatching(/nonce/) } });
  expect(await submit('0x00')).toMatchObject({ status: 400, body: { code: 1001 } });
});

test.each([
  ['ordered_v1_range', { map: 'Lab.Lime' }, 400, /did you mean Lab.Line/],
  ['ordered_v1_range', { map, limt: 1 }, 400, /unknown field "limt"/],
  ['ordered_v1_range', { map, limit: [1, 2] }, 400, /limit: it is given 2 times/],
  ['ordered_v1_range', { map, limit: 'ten' }, 400, /limit: expected/],
  ['ordered_v1_range', { map, reverse: 'perhaps' }, 400, /reverse: expected boolean/],
  ['ordered_v1_range', { map, prefix: [0, 1, 2] }, 400, /prefix: too many parts/],
  ['ordered_v1_range', { map, gte: 2, lt: 1 }, 400, /reversed/],
  ['ordered_v1_range', { map, cursor: 'x' }, 400, /cursor: it is damaged/],
  ['ordered_v1_count', { map, at: 99 }, 404, /block 99 is unknown/],
  ['ordered_v1_count', { map, at: 1 }, 410, /pruned/],
  ['ordered_v1_compare', [], 400, /expected a JSON object/],
  ['history_v1_block', { at: 99 }, 404, /block 99 is unknown/],
  ['history_v1_extrinsic', { hash: '0x12' }, 400, /hash: expected a 32-byte hash/],
  ['history_v1_account', { account: 'alice' }, 400, /account: expected an SS58 address/],
  ['map_events', { map, after: 99 }, 404, /block 99 is unknown/],
  ['map_events', { map, after: 1 }, 410, /pruned/],
  ['raw_events', {}, 400, /rawPrefix: it is required/],
])('%s with %j is a problem with the status %i', async (id, params, status, cause) => {
  expect(await request(id, params)).toMatchObject({ status, body: { status, detail: expect.stringMatching(cause) } });
});

test('a flag needs no value, and an unknown route points to the docs', async () => {
  const get = async (path) => (await fetch(lab.node.httpUrl + path)).json();
  expect((await get(`/v1/maps/${map}/entries?reverse&keysOnly&limit=1`)).entries).toEqual([{ key: [1, 2] }]);
  expect(await get('/v1/mapz')).toMatchObject({ status: 404, detail: expect.stringContaining('/docs') });
});

test.each(STREAMS)('every event of %s is as described', async (id, target) => {
  const reader = await TRANSPORTS.SSE(lab.node, { ...target, snapshot: true });
  await untilCaughtUp(reader);
  const start = lab.head();
  await untilAt(reader, await lab.write({ Line: [...lineRows(1, 4, 'w'), [[0, 0], null]] }));
  await lab.call('dev_setHead', [start.hash]);
  await untilAt(reader, start);
  const schema = OPERATIONS.get(id).responses[200].content['text/event-stream']['x-itemSchema'];
  expect(new Set(reader.events.map(({ event }) => event)).size).toBe(4);
  expect(faults({ type: 'array', items: schema }, reader.events)).toEqual([]);
});
