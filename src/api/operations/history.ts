import * as z from 'zod';
import { idOf } from '../../chain/block.ts';
import { coversOf, coversUpTo } from '../../chain/covers.ts';
import { versions } from '../../query/history/versions.ts';
import { changedMaps } from '../../query/maps.ts';
import { defineMethod, type Method } from '../method.ts';
import { blockRef, errorResult, hash, hexResult } from '../schemas.ts';
import { amount, atBlock, blockId, covers, cursor, pageParams } from './results.ts';

const fields = z.record(z.string(), z.unknown());
const event = z
  .object({ index: z.int().describe("Among the block's events."), pallet: z.string(), name: z.string(), fields })
  .meta({ id: 'Event' });
const events = z.array(event).nullable().describe('null where they are not known.');

const extrinsic = z
  .object({
    index: z.int(),
    hash: hexResult,
    signer: z.string().nullable(),
    nonce: z.int().nullable(),
    tip: amount.nullable(),
    call: z.object({ pallet: z.string(), name: z.string(), args: fields }),
    success: z.boolean().nullable(),
    error: errorResult.nullable(),
    innerErrors: z.array(errorResult).optional().describe('Of calls within it, as in a batch, that failed.'),
    fee: amount.nullable().describe('What was paid, with the tip; null if no event tells.'),
    feeAsset: z.unknown().describe("The asset in which the fee is counted; null for the chain's own token."),
    events,
  })
  .meta({ id: 'Extrinsic', description: 'Its outcome, fee and events are null where they are not known.' });

const included = z.array(z.object({ block: blockId, ...extrinsic.shape }).meta({ id: 'IncludedExtrinsic' }));

const summary = {
  timestamp: z.number().nullable().describe('Milliseconds since 1970.'),
  fullness: z.number().nullable().describe("The share of the block's weight that was used, from 0 to 1."),
};

export const historyMethods: Method[] = [
  defineMethod({
    name: 'ordered_v1_history',
    rest: { method: 'GET', path: '/v1/maps/{map}/history' },
    summary: 'Each value that one entry had, beginning with its value at the first block.',
    takesObject: true,
    isHeavy: true,
    params: {
      map: z.string().describe('The map, as Pallet.Item in any letter case.'),
      key: z.array(z.unknown()).default([]).describe('All key parts.'),
      from: blockRef.optional().describe('The first block, by number, hash or date; by default the oldest kept.'),
      to: blockRef.optional().describe('The last block, by number, hash or date; by default the head.'),
      reverse: z.boolean().optional().describe('Newest first.'),
      ...pageParams,
    },
    result: atBlock({
      covers,
      versions: z.array(
        z.object({
          block: blockId,
          timestamp: summary.timestamp,
          value: z.unknown().describe('null after a removal.'),
        }),
      ),
      cursor,
    }),
    run: (params, { node }) => versions(node, params),
  }),
  defineMethod({
    name: 'history_v1_blocks',
    rest: { method: 'GET', path: '/v1/blocks' },
    summary: 'Blocks in brief, from one backwards.',
    takesObject: true,
    isHeavy: true,
    params: { at: blockRef.optional().describe('The newest block to list; by default the head.'), ...pageParams },
    result: atBlock({ covers, blocks: z.array(blockId.extend({ ...summary, transactions: z.int() })), cursor }),
    run: (params, { node }) => node.history.blocks(params),
  }),
  defineMethod({
    name: 'history_v1_block',
    rest: { method: 'GET', path: '/v1/blocks/{at}' },
    summary: 'A block with its calls, events, fees and outcomes decoded.',
    takesObject: true,
    isHeavy: true,
    params: { at: blockRef.optional() },
    result: atBlock({
      covers,
      parentHash: hexResult,
      stateRoot: hexResult,
      extrinsicsRoot: hexResult,
      specVersion: z.int(),
      ...summary,
      extrinsics: z.array(extrinsic),
      events,
    }),
    run: ({ at }, { node }) => node.history.block(at),
  }),
  defineMethod({
    name: 'history_v1_changes',
    rest: { method: 'GET', path: '/v1/blocks/{at}/changes' },
    summary: 'The maps that a block changed, each with its number of changed entries.',
    takesObject: true,
    isHeavy: true,
    params: { at: blockRef.optional() },
    result: atBlock({
      covers,
      from: blockId.nullable().describe('The stored block before it, to give to ordered_v1_diff; null for the first.'),
      maps: z.array(z.object({ map: z.string().nullable().describe('null for keys of no map.'), count: z.int() })),
      unknownMaps: z.array(z.string()).describe('The maps of which this node cannot tell whether they changed.'),
    }),
    run: (params, { node }) => changedMaps(node, params),
  }),
  defineMethod({
    name: 'history_v1_extrinsic',
    waitsOnPeer: true,
    rest: { method: 'GET', path: '/v1/extrinsics/{hash}' },
    summary: 'Whether an extrinsic is pooled, and each block that holds it.',
    takesObject: true,
    isHeavy: true,
    params: { hash, at: blockRef.optional().describe('A later block counts as pending; by default the head.') },
    result: atBlock({
      covers,
      pending: z.boolean().nullable().describe('null if the pool is out of reach.'),
      included,
    }),
    async run({ hash, at }, { node: { chain, role, history } }) {
      const before = chain.head;
      const wasPooled = await role.transactions.isPending(hash);
      // The head and `covers` are taken before the search, so that they claim no block which the search has not seen.
      const [head, held] = [chain.head, coversOf(chain)];
      const last = at === undefined ? head : chain.requireNotReverted(at);
      const inclusions = await history.inclusions(hash, head);
      // The pool is asked again if the extrinsic may have been sealed or retracted meanwhile.
      const mayHaveMoved = wasPooled ? inclusions.length > 0 : !chain.find(before.hash);
      const isPooled = mayHaveMoved ? await role.transactions.isPending(hash) : wasPooled;
      const included = inclusions.filter(({ block }) => block.number <= last.number);
      const pending = included.length < inclusions.length || isPooled;
      return { block: idOf(last), covers: coversUpTo(held, last.number), pending, included };
    },
  }),
  defineMethod({
    name: 'history_v1_account',
    rest: { method: 'GET', path: '/v1/accounts/{account}/extrinsics' },
    summary: 'The extrinsics that an account signed or that name it in an event, and the other events that name it.',
    takesObject: true,
    isHeavy: true,
    params: {
      account: z.string().describe('An SS58 address with any prefix, or the account as 0x hex.'),
      at: blockRef.optional().describe('The last block to read; by default the head.'),
      reverse: z.boolean().optional().describe('Newest first.'),
      ...pageParams,
    },
    result: atBlock({
      covers,
      extrinsics: included,
      events: z
        .array(z.object({ block: blockId, ...event.shape }))
        .nullable()
        .describe('Those outside extrinsics that name it; null under --history-pruning off.'),
      cursor,
    }),
    run: (params, { node }) => node.history.account(params),
  }),
];
