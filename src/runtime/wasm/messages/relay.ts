import { fromByteString, fromHex, type Hex, toHex } from '../../../base/bytes.ts';
import { t } from '../../../codec/describe.ts';
import { encode } from '../../../codec/scale/scale.ts';
import { isRecord } from '../../../codec/values.ts';
import { blake2_256 } from '../../../crypto/hash.ts';
import type { InboundMessage, Inbox, MessageOutcome, OutboundMessage } from '../../../primitives/messages.ts';
import type { Trie } from '../../../store/trie/trie.ts';
import { channelType, idsType, NEW_CHANNEL } from '../consensus/relay-state.ts';
import type { BlockContext } from '../context.ts';
import { decodedOr, entryKey, itemKey, readBytes, u32LE, writeBytes } from '../storage.ts';
import { enqueue, ITEM_HEADER_LENGTH, readBook, SERVICE_HEAD_KEY, upwardOrigin } from './message-queue.ts';
import { fitting, type Side, sendersOf, sizeOf } from './side.ts';
import { wholeXcm } from './xcm.ts';

const DOWNWARD_QUEUES = itemKey('Dmp', 'DownwardMessageQueues');
const queueType = t.sequence(t.struct({ sentAt: t.u32, data: t.bytes() }));

/** The sender's and the recipient's. */
const NO_DEPOSITS = new Uint8Array(32);

const TOO_LARGE = { name: 'TooLarge', docs: "The message is larger than a page of the relay chain's queue." };

/** A relay chain sends nothing to a parachain whose head it lacks. A fork's real entries stay as they are. */
function register({ overlay }: BlockContext, parachains: readonly number[]): void {
  for (const id of parachains) {
    const head = entryKey('Paras', 'Heads', u32LE(id));
    if (!overlay.has(head)) writeBytes(overlay, head, Uint8Array.of(0));
    for (const other of parachains) {
      const channel = entryKey('Hrmp', 'HrmpChannels', Buffer.concat([u32LE(id), u32LE(other)]));
      if (other === id || overlay.has(channel)) continue;
      writeBytes(overlay, channel, Buffer.concat([encode(channelType, NEW_CHANNEL), NO_DEPOSITS]));
      for (const [index, owner, added] of [
        ['HrmpEgressChannelsIndex', id, other],
        ['HrmpIngressChannelsIndex', other, id],
      ] as const) {
        const key = entryKey('Hrmp', index, u32LE(owner));
        const ids = [...decodedOr(idsType, readBytes(overlay, key), []), added].sort((a, b) => a - b);
        writeBytes(overlay, key, encode(idsType, ids));
      }
    }
  }
}

/** What earlier blocks sent has left with them. The fee that a long queue has raised falls again too. */
function emptyDownwardQueue({ overlay }: BlockContext, id: number): void {
  const key = entryKey('Dmp', 'DownwardMessageQueues', u32LE(id));
  if (!overlay.has(key)) return;
  overlay.set(key, undefined);
  overlay.set(entryKey('Dmp', 'DeliveryFeeFactor', u32LE(id)), undefined);
}

function sentDownward({ overlay }: BlockContext, before: Trie, emptied: readonly number[]): OutboundMessage[] {
  return overlay.changes().flatMap(({ key, value }) => {
    if (!key.startsWith(DOWNWARD_QUEUES) || value === undefined) return [];
    const to = Buffer.from(fromHex(key).subarray(-4)).readUInt32LE();
    const earlier = emptied.includes(to) ? 0 : decodedOr(queueType, before.get(key), []).length;
    return decodedOr(queueType, fromByteString(value), [])
      .slice(earlier)
      .map(({ data }) => wholeXcm(to, data));
  });
}

/** `before` is the parent's state. Upward messages are in their queues as the block starts, so they run in it. */
export function relaySide(context: BlockContext, inbox: Inbox, before: Trie): Side {
  const { overlay, runtime } = context;
  register(context, inbox.parachains);
  for (const id of inbox.parachains) emptyDownwardQueue(context, id);

  const config = runtime.schema.stored({ get: (key: Hex) => readBytes(overlay, key) }, 'Configuration.ActiveConfig');
  const limit = (name: string): number => (isRecord(config) && Number(config[name])) || Infinity;
  const heapSize = Number(runtime.schema.constant('MessageQueue.HeapSize'));
  const taken: InboundMessage[] = [];
  const outcomes: MessageOutcome[] = [];
  for (const sender of sendersOf(inbox)) {
    if (sender === null) continue;
    const origin = upwardOrigin(sender);
    const book = readBook(overlay, origin);
    const count = limit('max_upward_queue_count') - Number(book.messages);
    const free = limit('max_upward_queue_size') - Number(book.bytes);
    // Unless the queue is empty, the next message waits until one of any size would fit.
    const bytes = book.messages > 0 && free < heapSize ? 0 : free;
    const queued: Uint8Array[] = [];
    for (const message of fitting(inbox, sender, { count, bytes })) {
      const data = fromHex(message.data);
      if (ITEM_HEADER_LENGTH + sizeOf(message) <= heapSize) queued.push(data);
      else if (message.isGiven) break;
      else outcomes.push({ id: toHex(blake2_256(data)), error: TOO_LARGE });
      taken.push(message);
    }
    enqueue(overlay, origin, queued, heapSize);
  }
  return {
    end: () => ({
      taken,
      outcomes,
      sent: sentDownward(context, before, inbox.parachains),
      hasBacklog: overlay.has(SERVICE_HEAD_KEY),
    }),
  };
}
