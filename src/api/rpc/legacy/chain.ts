import * as z from 'zod';
import { toHex } from '../../../base/bytes.ts';
import type { Block } from '../../../chain/block.ts';
import type { Chain } from '../../../chain/chain.ts';
import { encode } from '../../../codec/scale/scale.ts';
import { digestItemType } from '../../../primitives/header.ts';
import { readEach } from '../../../store/missing-state.ts';
import { defineMethod, defineUnsubscribe, type Method, type Request } from '../../method.ts';
import { blockNumber, hash, hexResult, listOf } from '../../schemas.ts';
import type { Subscription } from '../session.ts';
import { afterLookup, NEW_HEAD, noteHexLookup } from './head-lookups.ts';

const ALL_HEAD = 'chain_allHead';
const FINALIZED_HEAD = 'chain_finalizedHead';

const hexNumber = z
  .string()
  .regex(/^0x[0-9a-f]{1,8}$/)
  .transform((text) => ({ inHex: Number(text) }));

const headerResult = z.object({
  parentHash: hexResult,
  number: z.string(),
  stateRoot: hexResult,
  extrinsicsRoot: hexResult,
  digest: z.object({ logs: z.array(hexResult) }),
});

function headerJson({ header }: Block): z.infer<typeof headerResult> {
  return {
    parentHash: header.parent_hash,
    number: `0x${header.number.toString(16)}`,
    stateRoot: header.state_root,
    extrinsicsRoot: header.extrinsics_root,
    digest: { logs: header.digest.logs.map((item) => toHex(encode(digestItemType, item))) },
  };
}

/** Subscribes, and calls `onHead` with the best block: now, and whenever it changes. */
export function followHead(
  request: Request,
  notification: string,
  onHead: (subscription: Subscription, head: Block, previous?: Block) => void,
): string {
  const { chain } = request.node;
  const subscription = request.subscribe(notification);
  onHead(subscription, chain.head);
  subscription.onClose(chain.bestChanged.listen(({ from, to }) => onHead(subscription, to, from)));
  return subscription.id;
}

/** One kind of head: what a subscription to it sends, and how. */
interface Heads {
  summary: string;
  /** Calls `send` with the present head of this kind, and listens for the later ones. Gives what ends the listening. */
  follow(chain: Chain, send: (head: Block) => void): (() => void)[];
}

const HEADS: Record<typeof NEW_HEAD | typeof ALL_HEAD | typeof FINALIZED_HEAD, Heads> = {
  [NEW_HEAD]: {
    summary: "the best block's header",
    follow(chain, send) {
      send(chain.head);
      return [chain.bestChanged.listen(({ to }) => send(to))];
    },
  },
  [ALL_HEAD]: {
    summary: "each new block's header",
    follow(chain, send) {
      let told: Block | undefined;
      const sendOnce = (block: Block): void => {
        if (block.hash !== told?.hash) send(block);
        told = block;
      };
      sendOnce(chain.head);
      return [
        chain.appended.listen(({ block }) => sendOnce(block)),
        chain.bestChanged.listen(({ to }) => sendOnce(to)),
      ];
    },
  },
  [FINALIZED_HEAD]: {
    summary: "the finalized block's header",
    follow(chain, send) {
      send(chain.finalized);
      return [chain.finalization.listen(({ to }) => send(to))];
    },
  },
};

function headSubscription(notification: keyof typeof HEADS, ...names: [string, ...string[]]): Method[] {
  const [name, ...aliases] = names;
  const ending = (each: string): string => each.replace('subscribe', 'unsubscribe');
  const { summary, follow } = HEADS[notification];
  return [
    defineMethod({
      name,
      aliases,
      summary: `Sends ${summary} as ${notification}, beginning with the present one.`,
      params: {},
      result: z.string(),
      run(_, request) {
        const subscription = request.subscribe(notification);
        const send = (block: Block): void => subscription.notify(headerJson(block));
        const announce = notification === FINALIZED_HEAD ? afterLookup(request.session(), subscription, send) : send;
        for (const stop of follow(request.node.chain, announce)) subscription.onClose(stop);
        return subscription.id;
      },
    }),
    defineUnsubscribe(ending(name), notification, aliases.map(ending)),
  ];
}

export const chainMethods: Method[] = [
  defineMethod({
    name: 'chain_getHeader',
    summary: "A block's header; by default the head's.",
    params: { hash: hash.optional() },
    result: headerResult.nullable(),
    run({ hash }, { node: { chain } }) {
      const block = chain.lookUp(hash ?? chain.head.hash);
      return block && headerJson(block);
    },
  }),
  defineMethod({
    name: 'chain_getBlock',
    summary: "A block's header and extrinsics; by default the head's.",
    params: { hash: hash.optional() },
    result: z
      .object({ block: z.object({ header: headerResult, extrinsics: z.array(hexResult) }), justifications: z.null() })
      .nullable(),
    run({ hash }, { node: { chain } }) {
      const block = chain.lookUp(hash ?? chain.head.hash);
      return (
        block && {
          block: { header: headerJson(block), extrinsics: chain.body(block).map(toHex) },
          justifications: null,
        }
      );
    },
  }),
  defineMethod({
    name: 'chain_getBlockHash',
    aliases: ['chain_getHead'],
    summary: "The hash of the block with this number, or of each in a list; by default the head's.",
    params: {
      number: z
        .union([hexNumber, blockNumber, listOf(blockNumber)], { error: 'expected a block number, or a list of them' })
        .optional(),
    },
    result: z.union([hexResult.nullable(), z.array(hexResult.nullable())]),
    run({ number }, request) {
      const { chain } = request.node;
      const hashAt = (at: number): string | null => (at === 0 ? chain.genesis : chain.lookUp(at))?.hash ?? null;
      if (Array.isArray(number)) return readEach(number, hashAt);
      if (typeof number !== 'object') return hashAt(number ?? chain.head.number);
      noteHexLookup(request, number.inHex);
      return hashAt(number.inHex);
    },
  }),
  defineMethod({
    name: 'chain_getFinalizedHead',
    aliases: ['chain_getFinalisedHead'],
    summary: "The finalized block's hash.",
    params: {},
    result: hexResult,
    run: (_, { node }) => node.chain.finalized.hash,
  }),
  ...headSubscription(NEW_HEAD, 'chain_subscribeNewHeads', 'chain_subscribeNewHead', 'subscribe_newHead'),
  ...headSubscription(ALL_HEAD, 'chain_subscribeAllHeads'),
  ...headSubscription(FINALIZED_HEAD, 'chain_subscribeFinalizedHeads', 'chain_subscribeFinalisedHeads'),
];
