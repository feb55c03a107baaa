import * as z from 'zod';
import { type Hex, toHex } from '../../base/bytes.ts';
import type { Block } from '../../chain/block.ts';
import { encode } from '../../codec/scale.ts';
import { CodecError } from '../../codec/type.ts';
import { RuntimeCallError } from '../../primitives/errors.ts';
import { InvalidTransaction } from '../../primitives/validity.ts';
import type { RuntimeVersion } from '../../primitives/version.ts';
import { applyResultType, type CallSite, dryRun, estimate } from '../../runtime/builtin/apis.ts';
import type { Extrinsic } from '../../runtime/builtin/extrinsic.ts';
import { ApiError } from '../errors.ts';
import { defineMethod, defineUnsubscribe, type Method } from '../method.ts';
import { bytes, hash, hexResult } from '../schemas.ts';
import type { Services } from '../services.ts';
import { followHead } from './chain.ts';

function siteAt({ chain, runtime, verifier }: Services, block: Block): CallSite {
  return {
    runtime,
    record: chain.runtime(block),
    parent: () => chain.asParent(block),
    verify: (check) => verifier.verify(check),
  };
}

function isCallersFault(error: unknown): error is Error {
  return error instanceof CodecError || error instanceof InvalidTransaction;
}

export async function callRuntime(node: Services, block: Block, name: string, input: Uint8Array): Promise<Hex> {
  const method = node.runtime.apiMethod(name);
  if (!method) throw new RuntimeCallError(`Exported method ${name.slice(0, 100)} is not found`);
  try {
    return toHex(await method.call(siteAt(node, block), input));
  } catch (error) {
    throw isCallersFault(error) ? new RuntimeCallError(`Bad input data provided to ${name}: ${error.message}`) : error;
  }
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
    stateVersion: 1,
  };
}

/** Substrate's code for an extrinsic that these methods cannot decode. */
const DECODE_ERROR = 2;

function extrinsicMethod(
  name: string,
  summary: string,
  result: z.ZodType,
  answer: (site: CallSite, extrinsic: Extrinsic) => unknown,
): Method {
  return defineMethod({
    name,
    aliases: name === 'system_dryRun' ? ['system_dryRunAt'] : [],
    summary,
    params: { extrinsic: bytes, at: hash.optional() },
    result,
    run({ extrinsic, at }, { node }) {
      try {
        return answer(siteAt(node, node.chain.block(at)), node.runtime.decodeExtrinsic(extrinsic));
      } catch (error) {
        throw isCallersFault(error)
          ? new ApiError(DECODE_ERROR, `Unable to decode the extrinsic: ${error.message}`)
          : error;
      }
    },
  });
}

function estimateOf(site: CallSite, { call, bytes, signed }: Extrinsic): ReturnType<typeof estimate> {
  return estimate(site, call(), bytes.length, signed !== undefined);
}

export const runtimeMethods: Method[] = [
  defineMethod({
    name: 'state_call',
    aliases: ['state_callAt'],
    summary: 'Calls one of the runtime APIs that the metadata lists.',
    params: { name: z.string(), bytes, hash: hash.optional() },
    result: hexResult,
    run: ({ name, bytes, hash }, { node }) =>
      callRuntime(node, node.chain.block(hash), name, bytes).catch((error: unknown) => {
        throw error instanceof RuntimeCallError
          ? new ApiError(4003, `Client error: Execution failed: ${error.message}`)
          : error;
      }),
  }),
  defineMethod({
    name: 'state_getMetadata',
    summary: 'The metadata in version 14. Later versions come from the Metadata runtime API.',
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
        if (head.specVersion !== previous?.specVersion)
          subscription.notify(versionJson(request.node.chain.runtime(head).version));
      }),
  }),
  defineUnsubscribe('state_unsubscribeRuntimeVersion', 'state_runtimeVersion', ['chain_unsubscribeRuntimeVersion']),
  extrinsicMethod(
    'system_dryRun',
    'What an extrinsic would do in the next block, as a SCALE ApplyExtrinsicResult.',
    hexResult,
    (site, extrinsic) => dryRun(site, extrinsic).then((result) => toHex(encode(applyResultType, result))),
  ),
  extrinsicMethod(
    'payment_queryInfo',
    "An extrinsic's weight, class and fee, without the tip.",
    z.object({
      weight: z.object({ ref_time: z.number(), proof_size: z.number() }),
      class: z.string(),
      partialFee: z.string(),
    }),
    (site, extrinsic) => {
      const { weight, class: dispatchClass, partial_fee } = estimateOf(site, extrinsic);
      const numbers = { ref_time: Number(weight.ref_time), proof_size: Number(weight.proof_size) };
      return { weight: numbers, class: dispatchClass.type.toLowerCase(), partialFee: String(partial_fee) };
    },
  ),
  extrinsicMethod(
    'payment_queryFeeDetails',
    "The parts of an extrinsic's fee.",
    z.object({
      inclusionFee: z.object({ baseFee: z.string(), lenFee: z.string(), adjustedWeightFee: z.string() }).nullable(),
    }),
    (site, extrinsic) => {
      const { fee } = estimateOf(site, extrinsic);
      const text = (amount: bigint): string => `0x${amount.toString(16)}`;
      return {
        inclusionFee: fee && {
          baseFee: text(fee.base_fee),
          lenFee: text(fee.len_fee),
          adjustedWeightFee: text(fee.adjusted_weight_fee),
        },
      };
    },
  ),
];
