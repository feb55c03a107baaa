import * as z from 'zod';
import { type Hex, toHex } from '../../../base/bytes.ts';
import type { Block } from '../../../chain/block.ts';
import { type RuntimeVersion, stateVersionOf } from '../../../primitives/version.ts';
import { defineMethod, defineUnsubscribe, type Method } from '../../method.ts';
import { bytes, hash, hexResult } from '../../schemas.ts';
import type { Services } from '../../services.ts';
import { followHead } from './chain.ts';

/** Rejects with `RuntimeCallError`. */
export async function callRuntime(
  { chain, runtime }: Services,
  block: Block,
  name: string,
  input: Uint8Array,
): Promise<Hex> {
  const site = { runtime: chain.runtime(block), parent: () => chain.asParent(block) };
  return toHex(await runtime.call(site, name, input));
}

const versionResult = z.object({
  specName: z.string(),
  implName: z.string(),
  authoringVersion: z.int(),
  specVersion: z.int(),
  implVersion: z.int(),
  apis: z.array(z.tuple([hexResult, z.int()])),
  transactionVersion: z.int(),
  systemVersion: z.int(),
  stateVersion: z.int(),
});

export function versionJson(version: RuntimeVersion): z.infer<typeof versionResult> {
  return {
    specName: version.spec_name,
    implName: version.impl_name,
    authoringVersion: version.authoring_version,
    specVersion: version.spec_version,
    implVersion: version.impl_version,
    apis: version.apis,
    transactionVersion: version.transaction_version,
    systemVersion: version.system_version,
    stateVersion: stateVersionOf(version),
  };
}

export const runtimeMethods: Method[] = [
  defineMethod({
    name: 'state_call',
    aliases: ['state_callAt'],
    summary: "Calls a runtime API at a block, under that block's code.",
    params: { name: z.string(), bytes, hash: hash.optional() },
    result: hexResult,
    run: ({ name, bytes, hash }, { node }) => callRuntime(node, node.chain.block(hash), name, bytes),
  }),
  defineMethod({
    name: 'state_getMetadata',
    summary:
      'The metadata in version 14, or the older one that an old runtime has. Later versions come from the Metadata runtime API.',
    params: { hash: hash.optional() },
    result: hexResult,
    run: ({ hash }, { node: { chain } }) => chain.runtime(chain.block(hash)).metadata[14],
  }),
  defineMethod({
    name: 'state_getRuntimeVersion',
    aliases: ['chain_getRuntimeVersion'],
    summary: "The runtime's version at a block.",
    params: { hash: hash.optional() },
    result: versionResult,
    run: ({ hash }, { node: { chain } }) => versionJson(chain.runtime(chain.block(hash)).version),
  }),
  defineMethod({
    name: 'state_subscribeRuntimeVersion',
    aliases: ['chain_subscribeRuntimeVersion'],
    summary: "Sends the runtime's version as state_runtimeVersion, now and after every upgrade.",
    params: {},
    result: z.string(),
    run: (_, request) =>
      followHead(request, 'state_runtimeVersion', (subscription, head, previous) => {
        if (head.runtimeId !== previous?.runtimeId)
          subscription.notify(versionJson(request.node.chain.runtime(head).version));
      }),
  }),
  defineUnsubscribe('state_unsubscribeRuntimeVersion', 'state_runtimeVersion', ['chain_unsubscribeRuntimeVersion']),
];
