import * as z from 'zod';
import type { Hex } from '../../../base/bytes.ts';
import { Pacer } from '../../../base/pacer.ts';
import { retrying } from '../../../base/wait.ts';
import type { Block } from '../../../chain/block.ts';
import { UnknownBlockError } from '../../../chain/errors.ts';
import { ResultTooLargeError } from '../../../query/errors.ts';
import { type JsonText, PageBuilder } from '../../../query/ordered/page.ts';
import { hexOf, type Trie } from '../../../store/trie/trie.ts';
import { ApiError, unsafeCall } from '../../errors.ts';
import { defineMethod, defineUnsubscribe, type Method } from '../../method.ts';
import { hash, hex, hexResult, listOf, MAX_LIST_LENGTH } from '../../schemas.ts';
import type { Services } from '../../services.ts';
import {
  hexOrNull,
  jsonList,
  keysPaged,
  pageParams,
  pairsOf,
  proofOf,
  proofResult,
  provenBlock,
} from '../storage-reads.ts';
import { missingBlockText } from './missing-block.ts';
import { StorageSubscription } from './storage-subscription.ts';

const keys = listOf(hex);
const changeSet = z.object({ block: hexResult, changes: z.array(z.tuple([hexResult, hexResult.nullable()])) });

function trieAt({ chain }: Services, hash: Hex | undefined): Trie {
  return chain.state(chain.block(hash)).trie;
}

/** The two `state_queryStorage` methods have a code of their own for an unknown block. */
function blockRange({ chain }: Services, from: Hex, to: Hex): [first: Block, last: Block] {
  const [first, last] = [chain.lookUp(from), chain.lookUp(to)];
  const isInOrder = first && last && first.number <= last.number;
  if (isInOrder && chain.ancestor(last, first.number).hash === first.hash) return [first, last];
  const fault =
    first && last
      ? isInOrder
        ? 'from is on another branch than to'
        : 'from number > to number'
      : missingBlockText(new UnknownBlockError(first ? to : from, chain.head.number));
  throw new ApiError(4001, `Cannot resolve a block range ['${from}' ... '${to}']. ${fault}`);
}

async function queryStorage(node: Services, wanted: readonly Hex[], first: Block, last: Block): Promise<JsonText> {
  const { chain } = node;
  const page = new PageBuilder({ rows: Infinity, bytes: node.pageBytes });
  const read = async (): Promise<JsonText> => {
    let previous: Trie | undefined;
    for (let number = first.number; number <= last.number; number++) {
      // The two holds keep the states between them too. `chain.state` throws if the last block was undone.
      const { block, trie, changes } = await retrying(() => {
        chain.state(last);
        const block = chain.ancestor(last, number);
        const isHeld = chain.stores(number) && !chain.earlier?.hasPrunedStates;
        const { trie } = isHeld ? chain.store.state(block.roots, block.hash) : chain.state(block);
        return { block, trie, changes: pairsOf(node, wanted, trie, previous) };
      });
      if (changes.length > 0 && !page.add('', JSON.stringify({ block: block.hash, changes })))
        throw new ResultTooLargeError('the list of changes');
      previous = trie;
      if (page.pacer.due) await page.pacer.pause();
    }
    return page.finish().rows;
  };
  return chain.reading(first, () => chain.reading(last, read));
}

export const stateMethods: Method[] = [
  defineMethod({
    name: 'state_getStorage',
    aliases: ['state_getStorageAt'],
    summary: "A storage key's value.",
    params: { key: hex, hash: hash.optional() },
    result: hexResult.nullable(),
    run: ({ key, hash }, { node }) => hexOrNull(trieAt(node, hash).get(key)),
  }),
  defineMethod({
    name: 'state_getStorageHash',
    aliases: ['state_getStorageHashAt'],
    summary: "The BLAKE2-256 hash of a storage key's value.",
    params: { key: hex, hash: hash.optional() },
    result: hexResult.nullable(),
    run: ({ key, hash }, { node }) => trieAt(node, hash).valueHash(key) ?? null,
  }),
  defineMethod({
    name: 'state_getStorageSize',
    aliases: ['state_getStorageSizeAt'],
    summary: "The length of a storage key's value or, if it has none, of all values under it.",
    params: { key: hex, hash: hash.optional() },
    result: z.int().nullable(),
    isHeavy: true,
    run: ({ key, hash }, { node }) =>
      node.chain.reading(node.chain.block(hash), async ({ trie }) => {
        const pacer = new Pacer();
        let [size, count] = [0, 0];
        for (const [found, value] of trie.entries(key)) {
          if (found === key) return value.length;
          size += value.length;
          if (++count > MAX_LIST_LENGTH && !node.allowsUnsafe) throw unsafeCall();
          if (pacer.due) await pacer.pause();
        }
        return size || null;
      }),
  }),
  defineMethod({
    name: 'state_getKeysPaged',
    aliases: ['state_getKeysPagedAt'],
    summary: 'Up to 1,000 storage keys under a prefix and after a key, in hashed-key order.',
    params: { ...pageParams, hash: hash.optional() },
    result: z.array(hexResult),
    run: (params, { node }) => keysPaged(trieAt(node, params.hash), params),
  }),
  defineMethod({
    name: 'state_getKeys',
    summary: 'All storage keys under a prefix, if they fit one response.',
    params: { prefix: hex, hash: hash.optional() },
    result: z.array(hexResult),
    isHeavy: true,
    run: ({ prefix, hash }, { node }) =>
      node.chain.reading(node.chain.block(hash), ({ trie }) => jsonList(node, trie.keys(prefix))),
  }),
  defineMethod({
    name: 'state_getPairs',
    summary: 'All storage keys under a prefix with their values, if they fit one response.',
    params: { prefix: hex, hash: hash.optional() },
    result: z.array(z.tuple([hexResult, hexResult])),
    isUnsafe: true,
    isHeavy: true,
    run: ({ prefix, hash }, { node }) =>
      node.chain.reading(node.chain.block(hash), ({ trie }) =>
        jsonList(node, trie.entries(prefix), ([key, value]) => [key, hexOf(value)]),
      ),
  }),
  defineMethod({
    name: 'state_queryStorageAt',
    summary: 'The values of several storage keys at one block.',
    params: { keys, at: hash.optional() },
    result: z.array(changeSet),
    run({ keys, at }, { node }) {
      const [block] = at ? blockRange(node, at, at) : [node.chain.head];
      return keys.length > 0
        ? [{ block: block.hash, changes: pairsOf(node, [...new Set(keys)], node.chain.state(block).trie) }]
        : [];
    },
  }),
  defineMethod({
    name: 'state_queryStorage',
    summary: 'The values of several storage keys at one block, and their changes up to another.',
    params: { keys, block: hash, hash: hash.optional() },
    result: z.array(changeSet),
    isUnsafe: true,
    isHeavy: true,
    run: ({ keys, block, hash }, { node }) =>
      queryStorage(node, [...new Set(keys)], ...blockRange(node, block, hash ?? node.chain.head.hash)),
  }),
  defineMethod({
    name: 'state_getReadProof',
    summary: 'The trie nodes that prove what each key holds, or that it is absent.',
    params: { keys, hash: hash.optional() },
    result: proofResult,
    isHeavy: true,
    run({ keys, hash }, { node }) {
      const block = provenBlock(node, hash);
      return node.chain.reading(block, async ({ trie }) => ({
        at: block.hash,
        proof: await proofOf(node, keys, (slice) => trie.proof(slice)),
      }));
    },
  }),
  defineMethod({
    name: 'state_subscribeStorage',
    summary:
      'Sends the values of these keys as state_storage, now and when a block writes them. Without keys (unsafe): every write.',
    params: { keys: keys.optional() },
    result: z.string(),
    run: ({ keys }, request) => new StorageSubscription(request, keys).subscription.id,
  }),
  defineUnsubscribe('state_unsubscribeStorage', 'state_storage'),
];
