import * as z from 'zod';
import { type ByteString, bytesEqual, type Hex, toHex } from '../../base/bytes.ts';
import { Pacer } from '../../base/pacer.ts';
import type { Block } from '../../chain/block.ts';
import { at, partitionPoint } from '../../collections/search.ts';
import { blake2_256 } from '../../crypto/hash.ts';
import { ResultTooLargeError } from '../../query/errors.ts';
import { fillPage, type JsonText, PageBuilder } from '../../query/page.ts';
import { hexOf, type Trie } from '../../store/trie.ts';
import type { Change } from '../../store/trie-update.ts';
import { ApiError, unsafeCall } from '../errors.ts';
import { defineMethod, defineUnsubscribe, type Method, type Request } from '../method.ts';
import { hash, hex, hexResult, listOf, MAX_LIST_LENGTH } from '../schemas.ts';
import type { Services } from '../services.ts';

const MAX_KEYS_PAGED = 1000;

const keys = listOf(hex);
const changeSet = z.object({ block: hexResult, changes: z.array(z.tuple([hexResult, hexResult.nullable()])) });

type Pair = [key: Hex, value: Hex | null];

function trieAt({ chain }: Services, hash: Hex | undefined): Trie {
  return chain.state(chain.block(hash)).trie;
}

function hexOrNull(bytes: Uint8Array | undefined): Hex | null {
  return bytes ? toHex(bytes) : null;
}

function* keyed<T>(items: Iterable<T>): Generator<{ key: string; item: T }> {
  for (const item of items) yield { key: '', item };
}

/** A JSON array of all items. It gives up as soon as that cannot fit a response. */
async function wholeList<T>(node: Services, items: Iterable<T>, render: (item: T) => unknown): Promise<JsonText> {
  const page = await fillPage(keyed(items), ({ item }) => JSON.stringify(render(item)), {
    rows: Infinity,
    bytes: node.pageBytes,
  });
  if (page.last !== undefined) throw new ResultTooLargeError('the list');
  return page.rows;
}

function listUnder(
  node: Services,
  prefix: Hex,
  hash: Hex | undefined,
  render: (entry: [Hex, ByteString]) => unknown,
): Promise<JsonText> {
  return node.chain.reading(node.chain.block(hash), ({ trie }) => wholeList(node, trie.entries(prefix), render));
}

/** The values of these keys, or with `previous` only of those that differ there. Stops once they cannot fit a response. */
function pairsOf(node: Services, wanted: readonly Hex[], trie: Trie, previous?: Trie): Pair[] {
  const pairs: Pair[] = [];
  let bytes = 0;
  for (const key of wanted) {
    const value = trie.get(key);
    if (previous && bytesEqual(value, previous.get(key))) continue;
    bytes += 2 * (value?.length ?? 0);
    if (bytes > node.limits.responseBytes) throw new ResultTooLargeError('the list of values');
    pairs.push([key, hexOrNull(value)]);
  }
  return pairs;
}

/** Key by key, so that it shares the event loop, and gives up as soon as it cannot fit a response. */
async function proofOf(node: Services, wanted: readonly Hex[], trie: Trie): Promise<Hex[]> {
  const pacer = new Pacer();
  const parts = new Set<Hex>();
  let bytes = 0;
  for (const key of new Set(wanted)) {
    for (const part of trie.proof([key])) {
      if (!parts.has(part)) bytes += part.length;
      parts.add(part);
    }
    if (bytes > node.limits.responseBytes) throw new ResultTooLargeError('the proof');
    if (pacer.due) await pacer.pause();
  }
  return [...parts].sort();
}

async function queryStorage(node: Services, wanted: readonly Hex[], first: Block, last: Block): Promise<JsonText> {
  const { chain } = node;
  const page = new PageBuilder({ rows: Infinity, bytes: node.pageBytes });
  return chain.reading(first, async () => {
    let previous: Trie | undefined;
    for (let number = first.number; number <= last.number; number++) {
      // The hold on the first block keeps the later states too, unless the chain has gone back.
      const block = chain.block(number);
      chain.resume(last.hash);
      const { trie } = chain.store.state(block.roots);
      const changes = pairsOf(node, wanted, trie, previous);
      if (changes.length > 0 && !page.add('', JSON.stringify({ block: block.hash, changes })))
        throw new ResultTooLargeError('the list of changes');
      previous = trie;
      if (page.pacer.due) await page.pacer.pause();
    }
    return page.finish().rows;
  });
}

function changedAmong(wanted: readonly Hex[], changes: readonly Change[]): Change[] {
  return wanted.flatMap((key) => {
    const change = changes[partitionPoint(0, changes.length, (index) => at(changes, index).key >= key)];
    return change?.key === key ? [change] : [];
  });
}

function subscribeStorage(request: Request, wanted: readonly Hex[] | undefined): string {
  const { node } = request;
  const { chain } = node;
  if (!wanted && !node.allowsUnsafe) throw unsafeCall();
  const subscription = request.subscribe('state_storage');
  const tell = (block: Block, changes: readonly Change[]): void => {
    if (changes.length === 0) return;
    subscription.notify({
      block: block.hash,
      changes: changes.map(({ key, value }) => [key, value === undefined ? null : hexOf(value)]),
    });
  };
  if (wanted)
    subscription.notify({ block: chain.head.hash, changes: pairsOf(node, wanted, chain.state(chain.head).trie) });
  subscription.onClose(
    chain.appended.listen(({ block, changes }) => tell(block, wanted ? changedAmong(wanted, changes) : changes)),
  );
  subscription.onClose(
    chain.reverted.listen(({ from, to }) => {
      const [undone, restored] = [chain.store.state(from.roots).trie, chain.state(to).trie];
      const differing = wanted
        ? wanted.flatMap((key) =>
            bytesEqual(undone.get(key), restored.get(key))
              ? []
              : [{ key, after: restored.get(key)?.toString('latin1') }],
          )
        : [...restored.changesSince(undone, '0x')];
      tell(
        to,
        differing.map(({ key, after }) => ({ key, value: after })),
      );
    }),
  );
  return subscription.id;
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
    run({ key, hash }, { node }) {
      const value = trieAt(node, hash).get(key);
      return hexOrNull(value && blake2_256(value));
    },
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
    params: { prefix: hex.default('0x'), count: z.int().min(0), start_key: hex.optional(), hash: hash.optional() },
    result: z.array(hexResult),
    run({ prefix, count, start_key, hash }, { node }) {
      if (count > MAX_KEYS_PAGED)
        throw new ApiError(4002, `count exceeds maximum value. value: ${count}, max: ${MAX_KEYS_PAGED}`);
      const found: Hex[] = [];
      for (const [key] of trieAt(node, hash).entries(prefix, start_key)) {
        if (found.length === count) break;
        found.push(key);
      }
      return found;
    },
  }),
  defineMethod({
    name: 'state_getKeys',
    summary: 'All storage keys under a prefix, if they fit one response.',
    params: { prefix: hex, hash: hash.optional() },
    result: z.array(hexResult),
    isHeavy: true,
    run: ({ prefix, hash }, { node }) => listUnder(node, prefix, hash, ([key]) => key),
  }),
  defineMethod({
    name: 'state_getPairs',
    summary: 'All storage keys under a prefix with their values, if they fit one response.',
    params: { prefix: hex, hash: hash.optional() },
    result: z.array(z.tuple([hexResult, hexResult])),
    isUnsafe: true,
    isHeavy: true,
    run: ({ prefix, hash }, { node }) => listUnder(node, prefix, hash, ([key, value]) => [key, hexOf(value)]),
  }),
  defineMethod({
    name: 'state_queryStorageAt',
    summary: 'The values of several storage keys at one block.',
    params: { keys, at: hash.optional() },
    result: z.array(changeSet),
    run({ keys, at }, { node }) {
      const block = node.chain.block(at);
      return keys.length > 0 ? [{ block: block.hash, changes: pairsOf(node, keys, node.chain.state(block).trie) }] : [];
    },
  }),
  defineMethod({
    name: 'state_queryStorage',
    summary: 'The values of several storage keys at one block, and their changes up to another.',
    params: { keys, block: hash, hash: hash.optional() },
    result: z.array(changeSet),
    isUnsafe: true,
    isHeavy: true,
    run({ keys, block, hash }, { node }) {
      const to = hash ?? node.chain.head.hash;
      const [first, last] = [node.chain.find(block), node.chain.find(to)];
      if (first && last && first.number <= last.number) return queryStorage(node, keys, first, last);
      const fault = first && last ? 'The first block comes after the last.' : 'One of the blocks is unknown.';
      throw new ApiError(4001, `Cannot resolve a block range ['${block}' ... '${to}']. ${fault}`);
    },
  }),
  defineMethod({
    name: 'state_getReadProof',
    summary: 'The trie nodes that prove what each key holds, or that it is absent.',
    params: { keys, hash: hash.optional() },
    result: z.object({ at: hexResult, proof: z.array(hexResult) }),
    isHeavy: true,
    run({ keys, hash }, { node }) {
      const block = node.chain.block(hash);
      return node.chain.reading(block, async ({ trie }) => ({
        at: block.hash,
        proof: await proofOf(node, keys, trie),
      }));
    },
  }),
  defineMethod({
    name: 'state_subscribeStorage',
    summary:
      'Sends the values of these keys as state_storage, now and when they change. Without keys (unsafe): every change.',
    params: { keys: keys.optional() },
    result: z.string(),
    run: ({ keys }, request) => subscribeStorage(request, keys),
  }),
  defineUnsubscribe('state_unsubscribeStorage', 'state_storage'),
];
