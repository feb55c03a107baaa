import { type ByteString, fromHex, type Hex } from '../../base/bytes.ts';
import { orUndefined } from '../../codec/type.ts';
import { readExtrinsic } from '../../primitives/extrinsic.ts';
import type { Dispatch, DryRun, Outcome, Parent } from '../../primitives/runtime.ts';
import { TIME_KEY } from '../../primitives/well-known-keys.ts';
import { byKey, type Change } from '../../store/trie/update.ts';
import { Ledger } from './balances.ts';
import type { Clock } from './consensus/index.ts';
import type { BlockContext } from './context.ts';
import { mockExtrinsic } from './dispatch/calls.ts';
import { outcomeOf, startWithDispatch } from './dispatch/index.ts';
import { fieldsOf, nameOf } from './events.ts';
import { Execution } from './execution.ts';
import type { Executor } from './executor.ts';
import { itemKey, tentatively } from './storage.ts';
import { priceOf } from './validation/price.ts';

// The next block is run twice, empty and with the call or extrinsic, and both runs are thrown away. Every difference
// between the two final states is due to the call, even a write that a pallet makes as the block ends. A key counts as
// bookkeeping if the call did not write the key and the empty block changes it too. The fee multiplier is an example,
// since it follows the block's weight.

/** What `System` notes of every extrinsic. */
const BOOKKEEPING = ['Events', 'EventCount', 'EventTopics', 'BlockWeight', 'BlockSize', 'AllExtrinsicsLen'].map(
  (item) => itemKey('System', item),
);

type Writes = ReadonlyMap<Hex, ByteString | undefined>;

interface Run<T> {
  result: T;
  beforeEnd: Writes;
  atEnd: Writes;
}

function runBlock<T extends { execution: Execution }>({ overlay }: BlockContext, start: () => T): Run<T> {
  const writes = (): Writes => new Map(overlay.changes().map(({ key, value }) => [key, value]));
  return tentatively(overlay, () => {
    const result = start();
    const beforeEnd = writes();
    result.execution.finalize();
    return { result, beforeEnd, atEnd: writes() };
  });
}

function changesOf({ overlay }: BlockContext, empty: Run<unknown>, full: Run<unknown>): Change[] {
  const valueIn = (writes: Writes, key: Hex): ByteString | undefined =>
    writes.has(key) ? writes.get(key) : overlay.original(key);
  const changes = Array.from(full.atEnd, ([key, value]) => ({ key, value })).sort(byKey);
  return changes.filter(({ key, value }) => {
    const [original, ifEmpty] = [overlay.original(key), valueIn(empty.atEnd, key)];
    if (value === original || value === ifEmpty || BOOKKEEPING.some((prefix) => key.startsWith(prefix))) return false;
    return ifEmpty === original || valueIn(full.beforeEnd, key) !== valueIn(empty.beforeEnd, key);
  });
}

/** The clock of a block that follows at once. */
export function trialClock({ overlay }: BlockContext): Clock {
  return { now: overlay.has(TIME_KEY) ? 0 : Date.now() };
}

/** What the runtime says was paid, with the tip and after any refund. */
function feePaid(context: BlockContext, { events }: Outcome): bigint | undefined {
  const records = events.map((event) => ({ extrinsic: undefined, event: fromHex(event) }));
  const paid = records.findLast((record) => nameOf(context, record).endsWith('FeePaid'));
  const fee = paid && fieldsOf(context, paid).actual_fee;
  return typeof fee === 'bigint' ? fee : undefined;
}

function feeQuoted(executor: Executor, parent: Parent, extrinsic: Uint8Array): bigint | undefined {
  const envelope = orUndefined(() => readExtrinsic(parent.runtime.schema, extrinsic));
  if (!envelope || envelope.kind === 'bare') return undefined;
  const price = priceOf(executor, parent, extrinsic);
  return price && price.fee + (envelope.tip ?? 0n);
}

export function dryRun(executor: Executor, parent: Parent, subject: Dispatch | { extrinsic: Uint8Array }): DryRun {
  const context = executor.contextAfter(parent);
  const { runtime, overlay } = context;
  return overlay.atomically(() => {
    const clock = trialClock(context);
    const empty = runBlock(context, () => ({ execution: new Execution(context, clock) }));
    const full = runBlock(context, () => {
      if (!('extrinsic' in subject)) return startWithDispatch(context, clock, subject);
      const execution = new Execution(context, clock);
      return { execution, outcome: outcomeOf(execution, execution.include(subject.extrinsic)) };
    });
    const { outcome } = full.result;
    let fee: bigint | undefined;
    if ('extrinsic' in subject) {
      fee = feePaid(context, outcome) ?? feeQuoted(executor, parent, subject.extrinsic);
    } else if (subject.origin.type === 'Signed') {
      const { account } = subject.origin;
      const nonce = new Ledger(runtime.schema, overlay).nonceOf(account);
      fee = feeQuoted(executor, parent, mockExtrinsic(runtime.schema, account, nonce, fromHex(subject.call)));
    }
    return { ...outcome, fee, changes: changesOf(context, empty, full) };
  });
}
