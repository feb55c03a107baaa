import { fromHex, type Hex, toHex } from '../../../base/bytes.ts';
import type { Schema } from '../../../codec/metadata/schema.ts';
import { STORED } from '../../../codec/scale/check.ts';
import { decode, maxEncodedLength } from '../../../codec/scale/scale.ts';
import { orUndefined } from '../../../codec/type.ts';
import { isRecord } from '../../../codec/values.ts';
import { blake2_256 } from '../../../crypto/hash.ts';
import { Ledger } from '../balances.ts';
import { eventsOf, nameOf } from '../events.ts';
import { isIncluded } from '../execution.ts';
import { itemKey, readBytes, writeBytes } from '../storage.ts';
import { addressBytes, callOf, mockExtrinsic, originBytes } from './calls.ts';
import { errorIn, type Request, type Route, type Wrapped, withOwnEvents } from './route.ts';

// For the length of one extrinsic, an account that nobody owns holds the sudo key and enough for the fee, which Sudo
// gives back. Then the key is as it was, and the account is gone.

const SUDO_KEY = itemKey('Sudo', 'Key');
const STAND_IN = blake2_256(Buffer.from('espalier dispatch'));

/** The Sudo call that runs `call`, and the event that reports the outcome of `call`. */
function wrap({ context, origin }: Request, call: Uint8Array): [call: Uint8Array | undefined, event: string] {
  const { schema } = context.runtime;
  const asRoot = (inner: Uint8Array): Uint8Array | undefined => callOf(schema, 'Sudo', 'sudo_unchecked_weight', inner);
  if (origin.type === 'Root') return [asRoot(call), 'Sudo.Sudid'];
  if (origin.type === 'Signed') {
    return [callOf(schema, 'Sudo', 'sudo_as', addressBytes(schema, origin.account), call), 'Sudo.SudoAsDone'];
  }
  const caller = originBytes(schema, origin);
  const inner = caller && callOf(schema, 'Utility', 'dispatch_as', caller, call);
  return [inner && asRoot(inner), 'Utility.DispatchedAs'];
}

/** Such a call must find the real key. */
function usesSudo(schema: Schema, call: Uint8Array): boolean {
  const holdsSudo = (value: unknown): boolean =>
    Array.isArray(value)
      ? value.some(holdsSudo)
      : isRecord(value) &&
        !(value instanceof Uint8Array) &&
        (value.type === 'Sudo' || Object.values(value).some(holdsSudo));
  return holdsSudo(orUndefined(() => decode(schema.call, call, STORED)));
}

/** Gives the signer, and a function that restores the sudo key and removes the signer's account. */
function borrowKey({ context, call }: Request, ledger: Ledger): [signer: Hex, giveBack: () => void] {
  const { runtime, overlay } = context;
  const key = readBytes(overlay, SUDO_KEY);
  if (key && usesSudo(runtime.schema, call)) {
    const [owner, nonce] = [toHex(key), ledger.nonceOf(toHex(key))];
    return [owner, () => ledger.setNonce(owner, nonce)];
  }
  const standIn = toHex(STAND_IN.subarray(0, maxEncodedLength(runtime.schema.account)));
  writeBytes(overlay, SUDO_KEY, fromHex(standIn));
  if (ledger.exists) ledger.setFreeAlone(standIn, ledger.ampleFunds(1));
  const giveBack = (): void => {
    if (readBytes(overlay, SUDO_KEY)?.equals(fromHex(standIn))) writeBytes(overlay, SUDO_KEY, key);
    if (ledger.exists) ledger.remove(standIn);
  };
  return [standIn, giveBack];
}

function run(request: Request, call: Uint8Array): Wrapped | undefined {
  const { context } = request;
  const { schema } = context.runtime;
  const [wrapped, lastEvent] = wrap(request, call);
  if (!wrapped) return undefined;
  const execution = request.start();
  if (!execution.takesTransactions) return undefined;
  const ledger = new Ledger(schema, context.overlay);
  const [signer, giveBack] = borrowKey(request, ledger);
  const extrinsic = mockExtrinsic(schema, signer, ledger.nonceOf(signer), wrapped);
  if (!isIncluded(execution.apply(extrinsic, { signatures: 'any' }))) return undefined;
  giveBack();
  const events = eventsOf(context);
  const end = events.findLastIndex((event) => nameOf(context, event) === lastEvent);
  const result = events[end]?.event.subarray(2);
  return result && { execution, events: events.slice(0, end), error: errorIn(result) };
}

export const throughSudo: Route = (request) => withOwnEvents(request, (call) => run(request, call));
