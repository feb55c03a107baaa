import type { Schema } from '../../../codec/metadata/schema.ts';
import { Reader } from '../../../codec/scale/reader.ts';
import { Writer } from '../../../codec/scale/writer.ts';
import { orUndefined } from '../../../codec/type.ts';
import { isRecord } from '../../../codec/values.ts';
import { afterLengthPrefix } from '../../../primitives/framing.ts';
import type { Parent } from '../../../primitives/runtime.ts';
import type { BlockRoom, TipModel } from '../../../primitives/transaction.ts';
import { InvalidTransaction } from '../../../primitives/validity.ts';
import { addWeight, exceeds, U64_MAX, type Weight, weight } from '../../../primitives/weight.ts';
import type { Inquiry } from './inquiry.ts';
import type { Price } from './price.ts';
import type { WasmTransaction } from './transaction.ts';

// Runtimes differ in how a tip becomes a priority, so the runtime is asked: about the same extrinsic with another tip in
// it, while any signature passes.

/** Gives the extrinsic with another tip; `undefined` if it has none. The tip opens the extension that takes the fee. */
function retipper({ extrinsic, envelope }: WasmTransaction): ((tip: bigint) => Uint8Array) | undefined {
  const payment = [...(envelope?.extensions ?? [])].find(([name]) => /^Charge.*Payment$/.test(name))?.[1];
  const body = afterLengthPrefix(extrinsic.bytes);
  if (!payment || !body) return undefined;
  const start = payment.bytes.byteOffset - body.byteOffset;
  const reader = new Reader(body, start);
  if (orUndefined(() => BigInt(reader.compact())) !== envelope?.tip) return undefined;
  const [before, after] = [body.subarray(0, start), body.subarray(reader.position)];
  return (tip) => new Writer().sized(new Writer().raw(before).compact(tip).raw(after).finish()).finish();
}

function fieldAt(value: unknown, ...path: string[]): unknown {
  return path.reduce((inner, name) => (isRecord(inner) ? inner[name] : undefined), value);
}

/** Weights were plain numbers before they had a proof size. */
function asWeight(value: unknown): Weight | null {
  const [time, size] = typeof value === 'bigint' ? [value] : [fieldAt(value, 'ref_time'), fieldAt(value, 'proof_size')];
  return typeof time === 'bigint' ? weight(time, typeof size === 'bigint' ? size : 0) : null;
}

/** By the weights that calls declare. Those that use less leave more room, so a tip that is enough here is enough. */
function roomOf(schema: Schema, price: (extrinsic: Uint8Array) => Price | undefined): BlockRoom<WasmTransaction> {
  const used = new Map<string, Weight>();
  let usedLength = 0;
  const weigh = ({ extrinsic }: WasmTransaction): { field: string; total: Weight; limit: Weight | null } => {
    const info = price(extrinsic.bytes);
    const field = (info?.class ?? 'Normal').toLowerCase();
    const limits = fieldAt(schema.constant('System.BlockWeights'), 'per_class', field);
    const own = addWeight(info?.weight ?? weight(0), asWeight(fieldAt(limits, 'base_extrinsic')) ?? weight(0));
    return {
      field,
      total: addWeight(used.get(field) ?? weight(0), own),
      limit: asWeight(fieldAt(limits, 'max_total')),
    };
  };
  return {
    fits(transaction, length) {
      const { field, total, limit } = weigh(transaction);
      const longest = fieldAt(schema.constant('System.BlockLength'), 'max', field);
      return !exceeds(total, limit) && !(typeof longest === 'number' && usedLength + length > longest);
    },
    use(transaction) {
      const { field, total } = weigh(transaction);
      used.set(field, total);
      usedLength += transaction.extrinsic.bytes.length;
    },
  };
}

export function tipModel(
  inquiry: Inquiry,
  parent: Parent,
  transaction: WasmTransaction,
): TipModel<WasmTransaction> | undefined {
  const withTip = retipper(transaction);
  if (!withTip) return undefined;
  const priorityAt = (tip: bigint): bigint | undefined => {
    const verdict = inquiry.verdict(parent, () => withTip(tip), tip);
    return verdict instanceof InvalidTransaction ? undefined : verdict.priority;
  };
  let highest: bigint | undefined;
  /** A tip that the signer cannot pay buys no more than the highest that it can. */
  const highestPriority = (): bigint => {
    let [low, high] = [0n, U64_MAX];
    while (highest === undefined && low < high) {
      const middle = (low + high + 1n) / 2n;
      if (priorityAt(middle) === undefined) high = middle - 1n;
      else low = middle;
    }
    highest ??= priorityAt(low) ?? -1n;
    return highest;
  };
  return {
    lengthWith: (tip) => withTip(tip).length,
    priorityWith: (tip) => priorityAt(tip) ?? highestPriority(),
    nextBlock: () => roomOf(parent.runtime.schema, (extrinsic) => inquiry.price(parent, extrinsic)),
  };
}
