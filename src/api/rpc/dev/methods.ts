import * as z from 'zod';
import type { Hex } from '../../../base/bytes.ts';
import type { BlockId } from '../../../chain/block.ts';
import { t } from '../../../codec/describe.ts';
import { CodecError } from '../../../codec/type.ts';
import { refusalOf } from '../../../pool/admission.ts';
import { ControlError, RuntimeCallError } from '../../../primitives/errors.ts';
import { framingFault } from '../../../primitives/framing.ts';
import { InvalidTransaction } from '../../../primitives/validity.ts';
import { readDispatch, renderChanges, renderOutcome } from '../../../query/dispatch.ts';
import { fetchingMissing } from '../../../store/missing-state.ts';
import { accountOf, accountText } from '../../account.ts';
import { ApiError, invalidParams } from '../../errors.ts';
import { defineMethod, type Method, type MethodDescription } from '../../method.ts';
import { amount, blockId } from '../../operations/results.ts';
import { blockRef, bytes, errorResult, hash, hex, hexResult, listOf, numeric, oneOf, typed } from '../../schemas.ts';
import type { Services } from '../../services.ts';
import { readStorageEdit } from './storage-edit.ts';

const MAX_NEW_BLOCKS = 100_000;
const LATEST_DATE = 8.64e15;
const PROGRESS_MS = 3000;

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

/** Substrate's codes for manual sealing. */
const EMPTY_POOL = 12_000;
const BLOCK_NOT_FOUND = 13_000;

function control<Shape extends z.ZodRawShape>(description: MethodDescription<Shape>): Method {
  return defineMethod({
    ...description,
    isUnsafe: true,
    run(params, request) {
      const { whyNoControls } = request.node.role;
      if (whyNoControls !== undefined) throw new ControlError(whyNoControls);
      return description.run(params, request);
    },
  });
}

async function hashOf(block: Promise<BlockId>): Promise<Hex> {
  return (await block).hash;
}

function requireHead({ chain }: Services, block: Hex | undefined, field: string): void {
  if (block !== undefined && block !== chain.head.hash)
    throw invalidParams(`${field}: only the head can be built on; go back with dev_setHead first`);
}

/** A long run is told in the log, and shows among the node's tasks. */
function sealBlocks(
  { chain, role, log, tasks }: Services,
  total: number,
  transactions: readonly Hex[],
): Promise<BlockId> {
  const { controls } = role;
  return tasks.during('sealing blocks', async (task) => {
    task.total = total;
    let head: BlockId | undefined;
    let [toldAt, wasTold] = [performance.now(), false];
    while (task.done < total) {
      head = await (task.done === 0 && transactions.length > 0 ? controls.sealWith(transactions) : controls.seal(true));
      task.done++;
      if (performance.now() - toldAt < PROGRESS_MS && !(wasTold && task.done === total)) continue;
      log.info({ done: task.done, total }, `dev_newBlock has sealed ${task.done} of ${total} blocks`);
      [toldAt, wasTold] = [performance.now(), true];
    }
    return head ?? chain.head;
  });
}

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
    },
    result: hexResult,
    async run({ count, to, transactions }, { node }) {
      const total = Math.max(1, to ? to - node.chain.head.number : (count ?? 1));
      if (total > MAX_NEW_BLOCKS) throw invalidParams(`to: at most ${MAX_NEW_BLOCKS} blocks are sealed at once`);
      return (await sealBlocks(node, total, transactions)).hash;
    },
  }),
  control({
    name: 'engine_createBlock',
    summary: 'Seals one block. It is final at once, whatever `finalize` says.',
    params: { create_empty: z.boolean(), finalize: z.boolean().optional(), parent_hash: hash.optional() },
    result: z.object({ hash: hexResult, aux: z.record(z.string(), z.boolean()) }),
    async run({ create_empty, parent_hash }, { node }) {
      if (parent_hash && !node.chain.find(parent_hash))
        throw new ApiError(BLOCK_NOT_FOUND, `Supplied parent_hash: ${parent_hash} doesn't exist in chain`);
      requireHead(node, parent_hash, 'parent_hash');
      const block = await node.role.controls.seal(create_empty);
      if (!block)
        throw new ApiError(
          EMPTY_POOL,
          'Transaction pool is empty, set create_empty to true, if you want to create empty blocks',
        );
      const aux = {
        header_only: false,
        clear_justification_requests: false,
        needs_justification: false,
        bad_justification: false,
        is_new_best: true,
      };
      return { hash: block.hash, aux };
    },
  }),
  control({
    name: 'dev_setBlockBuildMode',
    summary: 'Switches between sealing at once (Instant, Batch) and on request (Manual).',
    params: {
      mode: z.union([oneOf(...BUILD_MODES), z.literal([0, 1, 2]).transform((index) => BUILD_MODES[index])], {
        error: `expected one of ${BUILD_MODES.join(', ')}`,
      }),
    },
    result: z.null(),
    run: ({ mode }, { node }) => node.role.controls.setSealing(mode === 'Manual' ? 'manual' : 'instant'),
  }),
  control({
    name: 'dev_setStorage',
    summary: "Seals a block that writes storage, given as raw pairs or by pallet and map; gives the block's hash.",
    params: {
      values: z.union([z.array(z.unknown()), z.record(z.string(), z.unknown())], {
        error: 'expected a list of pairs, or an object of pallets',
      }),
      blockHash: hash.optional(),
    },
    result: hexResult,
    run({ values, blockHash }, { node }) {
      requireHead(node, blockHash, 'blockHash');
      return hashOf(node.role.controls.setStorage(readStorageEdit(node.chain.runtime(node.chain.head).schema, values)));
    },
  }),
  control({
    name: 'dev_setBalance',
    summary:
      "Seals a block that sets an account's free balance, and the total issuance with it; gives the block's hash.",
    params: { account: accountText, free: typed(t.u128, numeric) },
    result: hexResult,
    run: ({ account, free }, { node }) => hashOf(node.role.controls.setBalance(accountOf(node, account), String(free))),
  }),
  control({
    name: 'dev_dispatch',
    summary: 'Seals a block in which a call runs under any origin, with no signature and no fee.',
    takesObject: true,
    params: { call, origin },
    result: z.object({ block: blockId, ...outcome }),
    async run(params, { node: { chain, role, ss58Prefix } }) {
      const { schema } = chain.runtime(chain.head);
      const { block, outcome } = await role.controls.dispatch(readDispatch(schema, params));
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
      const subject = extrinsic ? { extrinsic } : readDispatch(schema, { call, origin });
      return chain.reading(block, async ({ trie }) => {
        const run = await runtime
          .dryRun(chain.asParent(block), subject)
          .catch((error) => (extrinsic ? refuseExtrinsic(error, extrinsic) : Promise.reject(error)));
        const changes = await fetchingMissing(() => renderChanges(schema, trie, run.changes, ss58Prefix));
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
      if (!Number.isInteger(time) || time < 0 || time > LATEST_DATE)
        throw invalidParams('date: expected a date from 1970 on, or whole milliseconds since then');
      await node.role.controls.timeTravel(time);
      return time;
    },
  }),
  control({
    name: 'dev_setHead',
    summary:
      "Goes back to a kept block, given by hash, by number, or by a negative number from the head; gives the new head's hash.",
    params: { block: z.union([z.int().negative(), blockRef], { error: 'expected a block number or hash' }) },
    result: hexResult,
    async run({ block }, { node }) {
      await node.stopPace.room();
      const target = typeof block === 'number' && block < 0 ? node.chain.head.number + block : block;
      if (typeof target === 'number' && target < 0)
        throw invalidParams(`block: the head is block ${node.chain.head.number}, so ${block} lies before genesis`);
      return hashOf(node.role.controls.setHead(target));
    },
  }),
  control({
    name: 'dev_impersonate',
    summary: 'Makes any signature pass for an account, or ends that. It lasts until the node stops.',
    params: { account: accountText, on: z.boolean().default(true) },
    result: z.null(),
    run: ({ account, on }, { node }) => node.role.controls.impersonate(accountOf(node, account), on),
  }),
];
