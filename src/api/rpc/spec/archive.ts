import * as z from 'zod';
import { type Hex, toHex } from '../../../base/bytes.ts';
import type { Block } from '../../../chain/block.ts';
import type { Chain } from '../../../chain/chain.ts';
import { BlockRevertedError, StatePrunedError } from '../../../chain/errors.ts';
import { RuntimeCallError } from '../../../primitives/errors.ts';
import { QueryError } from '../../../query/errors.ts';
import { JsonText } from '../../../query/ordered/page.ts';
import { MissingStateError } from '../../../store/missing-state.ts';
import { defineMethod, type Method, type Request, subscriptionId } from '../../method.ts';
import { blockNumber, bytes, hash, hex, hexResult, listOf } from '../../schemas.ts';
import { callRuntime } from '../legacy/runtime-calls.ts';
import { fact } from '../legacy/system.ts';
import { errorMessage, isOverload, Operation } from './operation.ts';
import { Pages } from './pages.ts';
import { diffQuery, storageDifferences } from './storage-diff.ts';
import { asksForDescendants, storageItems, storageQuery } from './storage-query.ts';

const MAX_DIFF_QUERIES = 1000;

/** The names of a stream's notification and of its events all follow from this. */
type Stream = 'storage' | 'storageDiff';

const pagedQuery = storageQuery
  .extend({ paginationStartKey: hex.nullish() })
  .refine((query) => !query.paginationStartKey || asksForDescendants(query), {
    error: 'paginationStartKey goes only with descendantsValues and descendantsHashes',
  });

function notificationOf(stream: Stream): string {
  return `archive_v1_${stream}Event`;
}

/**
 * Each item is sent as an event. A failure to start is an event too, except overload, which must be a JSON-RPC error.
 */
function startStream(
  request: Request,
  stream: Stream,
  open: (chain: Chain) => { blocks: Block[]; items: Iterator<object> },
): string {
  const subscription = request.subscribe(notificationOf(stream));
  const failure = (error: string): object => ({ event: `${stream}Error`, error });
  try {
    const { blocks, items } = open(request.node.chain);
    const operation = new Operation(request, subscription, { blocks, failure, onEnd: () => subscription.close() });
    subscription.onClose(() => operation.end());
    const pages = new Pages(items);
    request.afterReply(() =>
      operation.run((pacer) => {
        const { rows, isLast } = pages.take(pacer);
        for (const row of rows) operation.send(new JsonText(`{"event":"${stream}",${row.slice(1)}`));
        return !isLast || operation.finish({ event: `${stream}Done` });
      }),
    );
  } catch (error) {
    if (isOverload(error) || error instanceof MissingStateError) throw error;
    subscription.notify(failure(errorMessage(request.node, error)));
    subscription.close();
  }
  return subscription.id;
}

function defineStop(name: string, stream: Stream): Method {
  return defineMethod({
    name,
    summary: `Ends an archive_v1_${stream} subscription, if it is still running.`,
    params: { subscription: subscriptionId },
    result: z.null(),
    run: ({ subscription }, request) => request.session().find(subscription, notificationOf(stream))?.close(),
  });
}

function comparedWith(chain: Chain, block: Block, previousHash: Hex | undefined): Block {
  if (!previousHash && block.number === 0)
    throw new QueryError('hash: the genesis block has no parent to compare with');
  const previous = previousHash ? chain.block(previousHash) : chain.ancestor(block, block.number - 1);
  if (previous.number > block.number || chain.ancestor(block, previous.number).hash !== previous.hash)
    throw new QueryError(`previousHash: block ${previous.number} is no ancestor of block ${block.number}`);
  return previous;
}

export const archiveMethods: Method[] = [
  fact('archive_v1_genesisHash', "The genesis block's hash.", hexResult, ({ chain }) => chain.genesis.hash),
  fact('archive_v1_finalizedHeight', "The finalized block's number.", z.int(), ({ chain }) => chain.finalized.number),
  defineMethod({
    name: 'archive_v1_hashByHeight',
    summary:
      "The hashes of the blocks with this number: the best chain's, then any retracted ones that finality has not passed.",
    params: { height: blockNumber },
    result: z.array(hexResult),
    run: ({ height }, { node: { chain } }) =>
      [chain.lookUp(height) ?? [], chain.rivals.filter(({ number }) => number === height)]
        .flat()
        .map(({ hash }) => hash),
  }),
  defineMethod({
    name: 'archive_v1_header',
    summary: "A block's header in SCALE.",
    params: { hash },
    result: hexResult.nullable(),
    run({ hash }, { node }) {
      const block = node.chain.lookUp(hash);
      return block && toHex(block.encodedHeader);
    },
  }),
  defineMethod({
    name: 'archive_v1_body',
    summary: "A block's extrinsics.",
    params: { hash },
    result: z.array(hexResult).nullable(),
    run({ hash }, { node: { chain } }) {
      const block = chain.lookUp(hash);
      return block && chain.body(block).map(toHex);
    },
  }),
  defineMethod({
    name: 'archive_v1_call',
    summary: 'Calls a runtime API at a block.',
    params: { hash, function: z.string(), callParameters: bytes },
    result: z
      .union([
        z.object({ success: z.literal(true), value: hexResult }),
        z.object({ success: z.literal(false), error: z.string() }),
      ])
      .nullable(),
    async run({ hash, function: name, callParameters }, { node }) {
      const block = node.chain.lookUp(hash);
      try {
        return block && { success: true, value: await callRuntime(node, block, name, callParameters) };
      } catch (error) {
        if (error instanceof BlockRevertedError) return null;
        if (error instanceof RuntimeCallError || error instanceof StatePrunedError)
          return { success: false, error: error.message };
        throw error;
      }
    },
  }),
  defineMethod({
    name: 'archive_v1_storage',
    summary: `Sends values, hashes or Merkle values from a block's storage as ${notificationOf('storage')}.`,
    params: { hash, items: listOf(pagedQuery), childTrie: hex.optional() },
    result: z.string(),
    run: ({ hash, items, childTrie }, request) =>
      startStream(request, 'storage', (chain) => {
        const block = chain.block(hash);
        return {
          blocks: [block],
          items: storageItems(chain.state(block).trie, items, childTrie, { childTrieKey: childTrie }),
        };
      }),
  }),
  defineStop('archive_v1_stopStorage', 'storage'),
  defineMethod({
    name: 'archive_v1_storageDiff',
    summary: `Sends what changed in storage since an earlier block, by default the parent, as ${notificationOf('storageDiff')}.`,
    params: { hash, items: listOf(diffQuery, MAX_DIFF_QUERIES).default([]), previousHash: hash.optional() },
    result: z.string(),
    run: ({ hash, items, previousHash }, request) =>
      startStream(request, 'storageDiff', (chain) => {
        const block = chain.block(hash);
        const previous = comparedWith(chain, block, previousHash);
        const differences = storageDifferences(chain.state(previous).trie, chain.state(block).trie, items);
        return { blocks: [previous, block], items: differences };
      }),
  }),
  defineStop('archive_v1_stopStorageDiff', 'storageDiff'),
];
