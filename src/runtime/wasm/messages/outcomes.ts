import { parseHex } from '../../../base/bytes.ts';
import type { Json } from '../../../codec/json/json.ts';
import { type NamedError, namedOf } from '../../../codec/named.ts';
import { isRecord } from '../../../codec/values.ts';
import type { MessageOutcome } from '../../../primitives/messages.ts';
import type { BlockContext } from '../context.ts';
import { eventsOf, nameOf } from '../events.ts';

/** The metadata has no text for these errors. */
const ERROR_TEXTS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    AssetNotFound: 'The receiver does not know the asset, or the fee cannot be paid in it.',
    BadFormat: 'The receiver cannot decode the message.',
    BadOrigin: 'An instruction needs another origin.',
    Barrier: 'The receiver does not let this sender run such a message, or not without paying.',
    Corrupt: 'The receiver cannot decode the message; it may be of a newer XCM version.',
    Failed: 'An instruction failed, and this runtime does not say which.',
    FailedToDecode: 'The call in Transact is no call of the receiver.',
    FailedToTransactAsset: 'An asset could not be withdrawn or deposited, as when an account would hold too little.',
    NotHoldingFees: 'The message holds too little to pay its fees.',
    NotWithdrawable: 'The account cannot give up that much of the asset.',
    Overweight: 'The message is too heavy to run by itself, and waits for a call that executes it.',
    TooExpensive: 'The fee is more than the message offers, or cannot be paid in that asset.',
    Unroutable: 'The receiver has no route for a message that it was to send on.',
    Unsupported: 'The receiver refuses the message: its barrier does not let it in, or its XCM version is unknown.',
    UntrustedReserveLocation: 'The receiver does not trust the sender as a reserve of this asset.',
    UntrustedTeleportLocation: 'The receiver does not trust the sender to teleport this asset.',
  }),
);

/** From an enum's JSON. */
function errorOf(json: Json | undefined): NamedError {
  const name = isRecord(json) ? String(Object.keys(json)[0]) : String(json);
  return { name, docs: ERROR_TEXTS.get(name) ?? `The message failed with the XCM error ${name}.` };
}

/** `Complete`, `Incomplete` with the weight and the error, or `Error`. */
function errorOfOutcome(outcome: Json | undefined): NamedError | null {
  if (!isRecord(outcome) || 'Complete' in outcome) return null;
  const { Incomplete, Error: error } = outcome;
  return errorOf(Array.isArray(Incomplete) ? Incomplete[1] : error);
}

/** Each event that ends a message begins with its id. These give the error from the fields after it. */
const ENDINGS: Readonly<Record<string, (fields: Json[], cause: NamedError | undefined) => NamedError | null>> = {
  'MessageQueue.Processed': (fields, cause) => (fields.at(-1) ? null : (cause ?? errorOf('Failed'))),
  'MessageQueue.ProcessingFailed': (fields, cause) => cause ?? errorOf(fields.at(-1)),
  'MessageQueue.OverweightEnqueued': () => errorOf('Overweight'),
  'XcmpQueue.Success': () => null,
  'XcmpQueue.Fail': (fields) => errorOf(fields.find((field) => !parseHex(String(field)))),
  'XcmpQueue.BadVersion': () => errorOf('Unsupported'),
  'XcmpQueue.BadFormat': () => errorOf('BadFormat'),
  'DmpQueue.ExecutedDownward': (fields) => errorOfOutcome(fields.at(-1)),
  'DmpQueue.InvalidFormat': () => errorOf('BadFormat'),
  'DmpQueue.UnsupportedVersion': () => errorOf('Unsupported'),
  'DmpQueue.OverweightEnqueued': () => errorOf('Overweight'),
};

/** How each message that ran in the block has ended. */
export function outcomesOf(context: BlockContext): MessageOutcome[] {
  const outcomes: MessageOutcome[] = [];
  const causes = new Map<Json | undefined, NamedError>();
  for (const record of eventsOf(context)) {
    const name = nameOf(context, record);
    const ending = ENDINGS[name];
    if (!ending && !name.endsWith('.ProcessXcmError')) continue;
    const { fields } = namedOf(context.runtime.schema.event, record.event, 0);
    const [first, ...rest] = Object.values(fields);
    const id = parseHex(String(first));
    if (!ending) causes.set(fields.message_id, errorOf(fields.error));
    else if (id) outcomes.push({ id, error: ending(rest, causes.get(id)) });
  }
  return outcomes;
}
