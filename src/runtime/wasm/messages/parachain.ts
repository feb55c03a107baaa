import type { Hex } from '../../../base/bytes.ts';
import { t } from '../../../codec/describe.ts';
import { isRecord } from '../../../codec/values.ts';
import { ControlError } from '../../../primitives/errors.ts';
import type { ChainId, Inbox, OutboundMessage } from '../../../primitives/messages.ts';
import { lastRelayNumber } from '../consensus/parachain.ts';
import { queueHeads } from '../consensus/queue-heads.ts';
import { channelsOf, lastQueueHead, parachainKey } from '../consensus/relay-state.ts';
import type { BlockContext } from '../context.ts';
import { decodedOr, itemKey, readBytes, readInteger, u32LE } from '../storage.ts';
import { bookKey, SERVICE_HEAD_KEY } from './message-queue.ts';
import { fitting, type Room, type Side, sendersOf } from './side.ts';
import { pageOfXcms, wholeXcm } from './xcm.ts';

/** A runtime drops the sideways messages that it lacks the weight to put into its queue, so a block gets few. */
const MAX_BYTES_PER_SENDER = 32 << 10;

/** The variant of a queue's origin that names another parachain. */
const SIBLING = Uint8Array.of(2);

const upwardType = t.sequence(t.bytes());
const sidewaysType = t.sequence(t.struct({ to: t.u32, data: t.bytes() }));

/** A stored list's items, or a value as the only item. */
function listed({ overlay, runtime }: BlockContext, name: string): unknown[] {
  return [runtime.schema.stored({ get: (key: Hex) => readBytes(overlay, key) }, name) ?? []].flat();
}

/** A runtime also drops what a sibling sends to a long queue, so messages wait well before that length. */
function isCongested({ overlay }: BlockContext, sender: number): boolean {
  const book = readBytes(overlay, bookKey(Buffer.concat([SIBLING, u32LE(sender)])));
  const suspendAt = readInteger(overlay, itemKey('XcmpQueue', 'QueueConfig'), 4) ?? 32;
  return book !== undefined && book.readUInt32LE(4) - book.readUInt32LE(0) >= Math.max(1, suspendAt / 2);
}

function roomFor(context: BlockContext, sender: ChainId): Room {
  if (sender === null) return { count: Infinity, bytes: MAX_BYTES_PER_SENDER };
  const channel = channelsOf(context).ingress.get(sender);
  if (!channel || isCongested(context, sender)) return { count: 0, bytes: 0 };
  const bytes = Math.min(channel.maxTotalSize, MAX_BYTES_PER_SENDER);
  if (!context.runtime.schema.map('XcmpQueue.InboundXcmpMessages')) return { count: channel.maxCapacity, bytes };
  // The queue that came before `MessageQueue` keeps one message for each sender and relay block, and only a few in all.
  if ((context.inbox?.messages.filter(({ from, isGiven }) => from === sender && isGiven).length ?? 0) > 1)
    throw new ControlError('this runtime takes one sideways message from each sender in a block');
  return { count: listed(context, 'XcmpQueue.InboundXcmpStatus').length > 0 ? 0 : 1, bytes };
}

function sentBy({ overlay, runtime }: BlockContext): OutboundMessage[] {
  const upward = decodedOr(upwardType, readBytes(overlay, parachainKey('UpwardMessages')), []);
  const sideways = decodedOr(sidewaysType, readBytes(overlay, parachainKey('HrmpOutboundMessages')), []);
  // What follows an empty entry are signals to the validators.
  const end = upward.findIndex(({ length }) => length === 0);
  return [
    ...upward.slice(0, end < 0 ? undefined : end).map((data) => wholeXcm(null, data)),
    ...sideways.map(({ to, data }) => pageOfXcms(runtime.schema, to, data)),
  ];
}

function hasBacklog(context: BlockContext): boolean {
  return (
    context.overlay.has(SERVICE_HEAD_KEY) ||
    listed(context, 'ParachainSystem.PendingUpwardMessages').length > 0 ||
    listed(context, 'XcmpQueue.OutboundXcmpStatus').some(
      (each) => isRecord(each) && each.first_index !== each.last_index,
    ) ||
    // These two queues came before `MessageQueue`.
    listed(context, 'XcmpQueue.InboundXcmpStatus').length > 0 ||
    listed(context, 'DmpQueue.PageIndex').some((index) => isRecord(index) && index.begin_used !== index.end_used)
  );
}

export function parachainSide(context: BlockContext, inbox: Inbox): Side {
  const queues = sendersOf(inbox).map((sender) => ({
    sender,
    head: lastQueueHead(context, sender),
    messages: fitting(inbox, sender, roomFor({ ...context, inbox }, sender)),
  }));
  return {
    inherent: { ...inbox, messages: queues.flatMap(({ messages }) => messages) },
    end() {
      // A runtime may leave the last of its inherent's messages for later. Its own head says how far it has read.
      const taken = queues.flatMap(({ sender, head, messages }) => {
        const data = messages.map((message) => message.data);
        const count = queueHeads(head, data, lastRelayNumber(context)).indexOf(lastQueueHead(context, sender));
        return messages.slice(0, Math.max(0, count));
      });
      return { taken, outcomes: [], sent: sentBy(context), hasBacklog: hasBacklog(context) };
    },
  };
}
