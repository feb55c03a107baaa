import * as z from 'zod';
import type { Hex } from '../../base/bytes.ts';
import { accountJson } from '../../codec/json/json.ts';
import { accountOf, accountText } from '../account.ts';
import { defineMethod, type Method } from '../method.ts';
import { bytes, hexResult } from '../schemas.ts';
import type { Services } from '../services.ts';
import { amount } from './results.ts';

const item = z.object({
  hash: hexResult,
  signer: z.string().optional().describe('An unsigned transaction has no signer, nonce or tip.'),
  nonce: z.int().optional(),
  tip: amount.optional(),
  priority: amount,
  call: z.string().optional(),
});
const extrinsic = bytes.describe('An extrinsic as 0x hex, with its length prefix.');

function withAddress<T extends { signer?: Hex }>(node: Services, facts: T): object {
  return { ...facts, signer: facts.signer && accountJson(facts.signer, node.ss58Prefix) };
}

export const poolMethods: Method[] = [
  defineMethod({
    name: 'pool_v1_status',
    summary: 'How many transactions are ready and future, and their bytes.',
    takesObject: true,
    params: {},
    result: z.object({ ready: z.int(), future: z.int(), bytes: z.int() }),
    run: (_, { node }) => node.role.transactions.status(),
  }),
  defineMethod({
    name: 'pool_v1_content',
    rest: { method: 'GET', path: '/v1/pool' },
    summary:
      'The pooled transactions: ready ones in the order of inclusion, future ones with the nonce that they wait for.',
    takesObject: true,
    isHeavy: true,
    waitsOnPeer: true,
    params: { account: accountText.optional() },
    result: z.object({ ready: z.array(item), future: z.array(item.extend({ missingNonce: z.int().optional() })) }),
    async run({ account }, { node }) {
      const { ready, future } = await node.role.transactions.content(
        account === undefined ? account : accountOf(node, account),
      );
      return {
        ready: ready.map((each) => withAddress(node, each)),
        future: future.map((each) => withAddress(node, each)),
      };
    },
  }),
  defineMethod({
    name: 'pool_v1_submit',
    rest: { method: 'POST', path: '/v1/extrinsics', status: 202 },
    summary: 'Puts an extrinsic in the pool, and gives its hash once it is on disk.',
    takesObject: true,
    params: { extrinsic },
    result: z.object({ hash: hexResult }),
    run: async ({ extrinsic }, { node }) => ({ hash: await node.role.transactions.submit(extrinsic) }),
  }),
  defineMethod({
    name: 'pool_v1_explain',
    summary: 'What submitting an extrinsic would lead to, and why, in plain words. It is not submitted.',
    takesObject: true,
    isHeavy: true,
    waitsOnPeer: true,
    params: { extrinsic },
    result: z.object({
      valid: z.boolean(),
      reason: z.string(),
      hash: hexResult,
      signer: z.string().optional(),
      nonce: z.int().optional(),
      fee: amount.optional().describe('Without the tip; absent if it is not known.'),
      feeAsset: z.unknown().optional().describe('The asset that it pays in, if any.'),
      nativeFee: amount.optional().describe('With feeAsset, in place of fee: the fee before it is converted.'),
      tip: amount.optional(),
      priority: amount.optional(),
      expectedNonce: z.int().optional(),
      signingPayload: hexResult.optional().describe('With a bad signature: what the node expected to be signed.'),
      era: z.object({ birth: z.int(), death: z.int() }).optional(),
      tipToReplace: amount
        .nullable()
        .optional()
        .describe('With a pooled transaction of the same nonce: the least tip that replaces it.'),
    }),
    run: async ({ extrinsic }, { node }) => withAddress(node, await node.role.transactions.explain(extrinsic)),
  }),
  defineMethod({
    name: 'pool_v1_suggestTip',
    summary:
      'The least tip that gets an extrinsic into the next block, as the pool stands. Its signature is not checked.',
    takesObject: true,
    isHeavy: true,
    waitsOnPeer: true,
    params: { extrinsic },
    result: z.object({ tip: amount.nullable(), reason: z.string().optional() }),
    run: ({ extrinsic }, { node }) => node.role.transactions.suggestTip(extrinsic),
  }),
];
