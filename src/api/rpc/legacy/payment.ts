import * as z from 'zod';
import { fromHex, type Hex, toHex } from '../../../base/bytes.ts';
import type { Block } from '../../../chain/block.ts';
import { t } from '../../../codec/describe.ts';
import { Reader } from '../../../codec/scale/reader.ts';
import { encode, read } from '../../../codec/scale/scale.ts';
import { CodecError } from '../../../codec/type.ts';
import { RuntimeCallError } from '../../../primitives/errors.ts';
import { readExtrinsic } from '../../../primitives/extrinsic.ts';
import { framingFault } from '../../../primitives/framing.ts';
import { weightType } from '../../../primitives/weight.ts';
import { ApiError } from '../../errors.ts';
import { defineMethod, type Method } from '../../method.ts';
import { bytes, hash, hexResult } from '../../schemas.ts';
import type { Services } from '../../services.ts';
import { missingBlockText } from './missing-block.ts';
import { callRuntime } from './runtime-calls.ts';

// The methods that ask the runtime about one extrinsic. Runtimes that describe no APIs in their metadata have them too,
// so the answers are read by their fixed layout. A balance's width follows from the answer's length.

/** Substrate's codes for these methods. */
const RUNTIME_ERROR = 1;
const DECODE_ERROR = 2;

const TRANSACTION_PAYMENT_API = '0x37c8bb1350a9a2a8';
const DISPATCH_CLASSES = ['normal', 'operational', 'mandatory'];

function decodingFault({ chain }: Services, block: Block, extrinsic: Uint8Array): string | undefined {
  try {
    readExtrinsic(chain.runtime(block).schema, extrinsic);
    return undefined;
  } catch (error) {
    if (error instanceof CodecError) return framingFault(extrinsic) ?? error.message;
    throw error;
  }
}

/** `failure` is Substrate's message for every error of the method. The cause goes into the error's `data`. */
function extrinsicMethod(
  [name, ...aliases]: [string, ...string[]],
  summary: string,
  failure: string,
  result: z.ZodType,
  answer: (node: Services, block: Block, extrinsic: Uint8Array) => Promise<unknown>,
): Method {
  return defineMethod({
    name,
    aliases,
    summary,
    params: { extrinsic: bytes, at: hash.optional() },
    result,
    async run({ extrinsic, at }, { node }) {
      let block: Block | undefined;
      try {
        block = node.chain.block(at);
        return await answer(node, block, extrinsic);
      } catch (error) {
        const cause =
          error instanceof RuntimeCallError ? `Execution failed: ${error.message}` : missingBlockText(error);
        if (cause === undefined) throw error;
        const fault = block && decodingFault(node, block, extrinsic);
        throw new ApiError(fault ? DECODE_ERROR : RUNTIME_ERROR, failure, { data: fault ?? cause });
      }
    },
  });
}

async function askPaymentApi(node: Services, block: Block, method: string, extrinsic: Uint8Array): Promise<Reader> {
  const input = Buffer.concat([extrinsic, encode(t.u32, extrinsic.length)]);
  return new Reader(fromHex(await callRuntime(node, block, `TransactionPaymentApi_${method}`, input)));
}

function readBalance(reader: Reader, width: number): bigint {
  return BigInt(toHex(Buffer.from(reader.take(width)).reverse()));
}

async function queryInfo(node: Services, block: Block, extrinsic: Uint8Array): Promise<object> {
  const reader = await askPaymentApi(node, block, 'query_info', extrinsic);
  const version = node.chain.runtime(block).version.apis.find(([id]) => id === TRANSACTION_PAYMENT_API)?.[1];
  const weight = version === 1 ? { ref_time: read(t.u64, reader), proof_size: 0n } : read(weightType, reader);
  return {
    weight: { ref_time: Number(weight.ref_time), proof_size: Number(weight.proof_size) },
    class: DISPATCH_CLASSES[read(t.u8, reader)],
    partialFee: String(readBalance(reader, reader.remaining)),
  };
}

async function queryFeeDetails(node: Services, block: Block, extrinsic: Uint8Array): Promise<object> {
  const reader = await askPaymentApi(node, block, 'query_fee_details', extrinsic);
  if (!read(t.bool, reader)) return { inclusionFee: null };
  // The three parts are followed by the tip.
  const width = reader.remaining / 4;
  const next = (): Hex => `0x${readBalance(reader, width).toString(16)}`;
  return { inclusionFee: { baseFee: next(), lenFee: next(), adjustedWeightFee: next() } };
}

export const paymentMethods: Method[] = [
  extrinsicMethod(
    ['system_dryRun', 'system_dryRunAt'],
    'What an extrinsic would do in the next block, as a SCALE ApplyExtrinsicResult.',
    'Unable to dry run extrinsic.',
    hexResult,
    async ({ chain, runtime }, block, extrinsic) =>
      toHex(await runtime.applyExtrinsic(chain.asParent(block), extrinsic)),
  ),
  extrinsicMethod(
    ['payment_queryInfo'],
    "An extrinsic's weight, class and fee, without the tip.",
    'Unable to query dispatch info.',
    z.object({
      weight: z.object({ ref_time: z.number(), proof_size: z.number() }),
      class: z.string(),
      partialFee: z.string(),
    }),
    queryInfo,
  ),
  extrinsicMethod(
    ['payment_queryFeeDetails'],
    "The parts of an extrinsic's fee.",
    'Unable to query fee details.',
    z.object({
      inclusionFee: z.object({ baseFee: z.string(), lenFee: z.string(), adjustedWeightFee: z.string() }).nullable(),
    }),
    queryFeeDetails,
  ),
];
