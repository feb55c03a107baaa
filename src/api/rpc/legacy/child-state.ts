import * as z from 'zod';
import type { Hex } from '../../../base/bytes.ts';
import { childIdOf } from '../../../store/trie/child-keys.ts';
import type { Trie } from '../../../store/trie/trie.ts';
import { ApiError, Code } from '../../errors.ts';
import { defineMethod, type Method } from '../../method.ts';
import { hash, hex, hexResult, listOf } from '../../schemas.ts';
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

const child_storage_key = hex.describe(
  'The key of the child trie: ":child_storage:default:" and then its id, as 0x hex.',
);
const byKey = { child_storage_key, key: hex, hash: hash.optional() };
const byKeys = { child_storage_key, keys: listOf(hex), hash: hash.optional() };

function requireChildId(key: Hex): Hex {
  const id = childIdOf(key);
  if (id !== undefined) return id;
  throw new ApiError(
    Code.client,
    'Client error: Invalid child storage key: it must begin with ":child_storage:default:"',
  );
}

function childAt({ chain }: Services, params: { child_storage_key: Hex; hash?: Hex }): Trie {
  return chain.state(chain.block(params.hash)).trie.child(requireChildId(params.child_storage_key));
}

export const childStateMethods: Method[] = [
  defineMethod({
    name: 'childstate_getStorage',
    summary: "A key's value in a child trie.",
    params: byKey,
    result: hexResult.nullable(),
    run: (params, { node }) => hexOrNull(childAt(node, params).get(params.key)),
  }),
  defineMethod({
    name: 'childstate_getStorageHash',
    summary: "The BLAKE2-256 hash of a key's value in a child trie.",
    params: byKey,
    result: hexResult.nullable(),
    run: (params, { node }) => childAt(node, params).valueHash(params.key) ?? null,
  }),
  defineMethod({
    name: 'childstate_getStorageSize',
    summary: "The length of a key's value in a child trie.",
    params: byKey,
    result: z.int().nullable(),
    run: (params, { node }) => childAt(node, params).get(params.key)?.length ?? null,
  }),
  defineMethod({
    name: 'childstate_getStorageEntries',
    summary: 'The values of several keys in a child trie.',
    params: byKeys,
    result: z.array(hexResult.nullable()),
    run: (params, { node }) => pairsOf(node, params.keys, childAt(node, params)).map(([, value]) => value),
  }),
  defineMethod({
    name: 'childstate_getKeysPaged',
    aliases: ['childstate_getKeysPagedAt'],
    summary: 'Up to 1,000 keys of a child trie, under a prefix and after a key.',
    params: { child_storage_key, ...pageParams, hash: hash.optional() },
    result: z.array(hexResult),
    run: (params, { node }) => keysPaged(childAt(node, params), params),
  }),
  defineMethod({
    name: 'childstate_getKeys',
    summary: 'All keys of a child trie under a prefix, if they fit one response.',
    params: { child_storage_key, prefix: hex, hash: hash.optional() },
    result: z.array(hexResult),
    isHeavy: true,
    run: ({ child_storage_key, prefix, hash }, { node }) =>
      node.chain.reading(node.chain.block(hash), ({ trie }) =>
        jsonList(node, trie.child(requireChildId(child_storage_key)).keys(prefix)),
      ),
  }),
  defineMethod({
    name: 'state_getChildReadProof',
    summary: "The trie nodes that prove a child trie's root, and what each key holds there or that it is absent.",
    params: byKeys,
    result: proofResult,
    isHeavy: true,
    run({ child_storage_key, keys, hash }, { node }) {
      const [id, block] = [requireChildId(child_storage_key), provenBlock(node, hash)];
      return node.chain.reading(block, async ({ trie }) => {
        return { at: block.hash, proof: await proofOf(node, keys, (slice) => trie.childProof(id, slice)) };
      });
    },
  }),
];
