import { expect, test } from 'vitest';
import * as z from 'zod';
import { methods } from '../../src/api/methods.ts';
import { call, http, sharedCappedNode } from '../api/overload/support.ts';

// Inputs near the size limit, where a parser's cost shows. With the heap capped, one that swells ends the node.

const node = sharedCappedNode();
const HASH = `0x${'00'.repeat(32)}`;
const ZEROS = Array(990_000).fill(0);
const DIGITS = '9'.repeat(14_000_000);

test.each([
  ['chainHead_v1_unpin', ['id', ZEROS]],
  ['chainHead_v1_storage', ['id', HASH, ZEROS]],
  ['author_removeExtrinsic', [ZEROS]],
  ['state_getReadProof', [ZEROS]],
  ['archive_v1_storage', [HASH, ZEROS]],
  ['dev_newBlock', { transactions: ZEROS }],
  ['dev_setStorage', [ZEROS]],
  ['ordered_v1_get', { map: 'Nfts.Item', key: [DIGITS, 1] }],
  ['ordered_v1_get', { map: DIGITS }],
  ['ordered_v1_range', { map: 'Nfts.Item', cursor: DIGITS }],
  ['system_accountNextIndex', [DIGITS]],
])('a vast parameter of %s gets a short error', async (method, params) => {
  const { text } = await http(node.httpUrl, { body: call(method, params) });
  expect(text.length).toBeLessThan(1000);
  expect(JSON.parse(text).error.code).toBe(-32602);
});

test('every list parameter whose items are checked has a bound, since each wrong item costs an error object', () => {
  const hasUnboundedList = (json) =>
    Boolean(json && typeof json === 'object') &&
    ((json.type === 'array' && Object.keys(json.items ?? {}).length > 0 && json.maxItems === undefined) ||
      Object.values(json).some(hasUnboundedList));
  const unbounded = methods.filter(({ params }) =>
    hasUnboundedList(z.toJSONSchema(params, { io: 'input', unrepresentable: 'any' })),
  );
  expect(unbounded.map(({ name }) => name)).toEqual([]);
});
