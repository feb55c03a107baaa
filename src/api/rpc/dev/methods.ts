import * as z from 'zod';
import { MAX_NEW_BLOCKS } from '../../../chain/author/controller.ts';
import { t } from '../../../codec/describe.ts';
import { CodecError } from '../../../codec/type.ts';
import { refusalOf } from '../../../pool/admission.ts';
import { LATEST_TIME } from '../../../primitives/edit.ts';
import { RuntimeCallError } from '../../../primitives/errors.ts';
import { framingFault } from '../../../primitives/framing.ts';
import { InvalidTransaction } from '../../../primitives/validity.ts';
import { readDispatch, renderChanges, renderOutcome } from '../../../query/dispatch.ts';
import { accountOf, accountText, mappedAccountOf } from '../../account.ts';
import { invalidParams } from '../../errors.ts';
import type { Method } from '../../method.ts';
import { amount, blockId } from '../../operations/results.ts';
import { blockRef, bytes, errorResult, hash, hex, hexResult, listOf, numeric, oneOf, typed } from '../../schemas.ts';
import { control, hashOf } from './control.ts';
import { finalityMethods } from './finality.ts';
import { givenMessages, messageParams } from './messages.ts';

const call = z
  .union([z.string(), z.record(z.string(), z.unknown())], { error: 'expected 0x hex, or {pallet, name, args}' })
  .describe('SCALE as 0x hex, or JSON as history writes it.');
const origin = z
  .union([z.string(), z.record(z.string(), z.unknown())], { error: 'expected "Root", an account or an object' })
  .describe("Root, an account, or a value of the runtime's origin type.");
const outcome = {
  success: z.boolean(),
  error: errorResult.nullable(),
  innerErrors: z.array(errorResult).optional().describe('Of calls within it, as in a batch, that failed.'),
  events: z.array(z.object({ pallet: z.string(), name: z.string(), fields: z.unknown() })),
};
const change = z.object({
  map: z.string().nullable().describe('null for a key that is in no map; then the rest is hex.'),
  key: z.unknown(),
  type: z.string(),
  value: z.unknown(),
  previous: z.unknown(),
});

/** In the order of Chopsticks' numbers for them. Blocks here always take all that is ready, so Batch is Instant. */
const BUILD_MODES = ['Batch', 'Instant', 'Manual'] as const;

/** Bytes that no block could hold are refused as the pool would refuse them. */
function refuseExtrinsic(error: unknown, extrinsic: Uint8Array): never {
  const isItsFault = error instanceof CodecError || error instanceof InvalidTransaction;
  throw isItsFault || (error instanceof RuntimeCallError && framingFault(extrinsic))
    ? refusalOf(error, extrinsic)
    : error;
}

export const devMethods: Method[] = [
  control({
    name: 'dev_newBlock',
    summary:
      "Seals `count` blocks, or blocks up to number `to`, the first with `transactions` in their order; gives the new head's hash.",
    takesObject: true,
    params: {
      count: z.int().min(0).max(MAX_NEW_BLOCKS).optional(),
      to: z.int().min(0).optional(),
      transactions: listOf(hex).default([]),
      empty: z.boolean().optional().describe('Takes nothing from the pool, and no message that waits.'),
      ...messageParams,
    },
    result: hexResult,
    run({ count, to, transactions: extrinsics, empty, ...rest }, { node }) {
      if (empty && extrinsics.length > 0) throw invalidParams('give empty or transactions, not both');
      const messages = givenMessages(rest);
      if (empty && messages) throw invalidParams('give empty or messages, not both');
      return hashOf(node.role.controls.run({ type: 'sealMany', count, to, extrinsics, empty, messages }));
    },
  }),
  ...finalityMethods,
  control({
    name: 'dev_setBlockBuildMode',
    summary: 'Switches between sealing at once (Instant, Batch) and on request (Manual).',
    params: {
      mode: z.union([oneOf(...BUILD_MODES), z.literal([0, 1, 2]).transform((index) => BUILD_MODES[index])], {
        error: `expected one of ${BUILD_MODES.join(', ')}`,
      }),
    },
    result: z.null(),
    run: ({ mode }, { node }) =>
      node.role.controls.run({ type: 'setSealing', sealing: mode === 'Manual' ? 'manual' : 'instant' }),
  }),
  control({
    name: 'dev_setStorage',
    summary: "Writes storage, given as raw pairs or by pallet and map, as --edits says; gives the head's hash.",
    params: {
      values: z.union([z.array(z.unknown()), z.record(z.string(), z.unknown())], {
        error: 'expected a list of pairs, or an object of pallets',
      }),
      blockHash: hash.optional(),
    },
    result: hexResult,
    run: ({ values, blockHash: parent }, { node }) =>
      hashOf(node.role.controls.run({ type: 'setStorage', values, parent })),
  }),
  control({
    name: 'dev_setBalance',
    summary: "Sets an account's free balance, and the total issuance with it, as --edits says; gives the head's hash.",
    params: { account: accountText, free: typed(t.u128, numeric) },
    result: hexResult,
    run: ({ account, free }, { node }) =>
      hashOf(node.role.controls.run({ type: 'setBalance', account: accountOf(node, account), free: String(free) })),
  }),
  control({
    name: 'dev_dispatch',
    summary: 'Seals a block in which a call runs under any origin, with no signature and no fee.',
    takesObject: true,
    params: { call, origin },
    result: z.object({ block: blockId, ...outcome }),
    async run({ call, origin: given }, { node: { chain, role, ss58Prefix } }) {
      const origin = mappedAccountOf(chain, given) ?? given;
      const { block, outcome } = await role.controls.run({ type: 'dispatch', call, origin });
      const { schema } = chain.runtime(chain.block(block.number - 1));
      return { block, ...renderOutcome(schema, outcome, ss58Prefix) };
    },
  }),
  control({
    name: 'dev_dryRun',
    summary: 'What a call under any origin, or an extrinsic, would do in the block after `at`. Nothing changes.',
    takesObject: true,
    isHeavy: true,
    params: { call: call.optional(), origin: origin.optional(), extrinsic: bytes.optional(), at: blockRef.optional() },
    result: z.object({ ...outcome, fee: amount.nullable().describe('With the tip.'), changes: z.array(change) }),
    run({ call, origin, extrinsic, at }, { node: { chain, runtime, ss58Prefix } }) {
      if (extrinsic ? call !== undefined || origin !== undefined : call === undefined || origin === undefined)
        throw invalidParams('give either call and origin, or extrinsic');
      const block = chain.block(at);
      const { schema } = chain.runtime(block);
      const dispatch = { call, origin: mappedAccountOf(chain, origin, block) ?? origin };
      const subject = extrinsic ? { extrinsic } : readDispatch(schema, dispatch);
      return chain.reading(block, async ({ trie }) => {
        const run = await runtime
          .dryRun(chain.asParent(block), subject)
          .catch((error) => (extrinsic ? refuseExtrinsic(error, extrinsic) : Promise.reject(error)));
        const changes = renderChanges(schema, trie, run.changes, ss58Prefix);
        return { ...renderOutcome(schema, run, ss58Prefix), fee: run.fee?.toString() ?? null, changes };
      });
    },
  }),
  control({
    name: 'dev_timeTravel',
    summary:
      'Seals a block at this time, given as a date or in milliseconds since 1970, and gives the latter. The clock goes on from there.',
    params: { date: numeric },
    result: z.int(),
    async run({ date }, { node }) {
      const time = typeof date === 'number' || /^\d+$/.test(date) ? Number(date) : Date.parse(date);
      if (!Number.isInteger(time) || time < 0 || time > LATEST_TIME)
        throw invalidParams('date: expected a date from 1970 on, or whole milliseconds since then');
      await node.role.controls.run({ type: 'timeTravel', time });
      return time;
    },
  }),
  control({
    name: 'dev_setHead',
    summary:
      "Goes back to a kept block, given by hash, by number, or by a negative number from the head; gives the new head's hash.",
    params: { block: z.union([z.int().negative(), blockRef], { error: 'expected a block number or hash' }) },
    result: hexResult,
    run: ({ block: at }, { node }) => hashOf(node.role.controls.run({ type: 'setHead', at })),
  }),
  control({
    name: 'dev_snapshot',
    summary:
      'Notes the head, finality, the pool, the clock, the modes and who is impersonated; gives an id for dev_revert.',
    params: {},
    result: hexResult,
    run: (_, { node }) => node.role.controls.run({ type: 'snapshot' }),
  }),
  control({
    name: 'dev_revert',
    summary: "Goes back to a snapshot, which can be used again; gives the new head's hash.",
    params: { id: z.string({ error: 'expected an id that dev_snapshot gave' }).trim().toLowerCase() },
    result: hexResult,
    run: ({ id }, { node }) => hashOf(node.role.controls.run({ type: 'revert', id })),
  }),
  control({
    name: 'dev_impersonate',
    summary: 'Makes any signature pass for an account, or ends that. It lasts until the node stops.',
    params: { account: accountText, on: z.boolean().default(true) },
    result: z.null(),
    run: ({ account, on }, { node }) =>
      node.role.controls.run({ type: 'impersonate', account: accountOf(node, account), on }),
  }),
];
