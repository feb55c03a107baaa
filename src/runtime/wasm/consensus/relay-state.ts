import { fromHex, type Hex } from '../../../base/bytes.ts';
import { t } from '../../../codec/describe.ts';
import { Reader } from '../../../codec/scale/reader.ts';
import { encode } from '../../../codec/scale/scale.ts';
import { Writer } from '../../../codec/scale/writer.ts';
import { orUndefined, type Type, type Value } from '../../../codec/type.ts';
import { ZERO_HASH } from '../../../primitives/header.ts';
import type { ChainId } from '../../../primitives/messages.ts';
import { TIME_KEY } from '../../../primitives/well-known-keys.ts';
import type { BlockContext } from '../context.ts';
import { BadCodeError } from '../host/index.ts';
import { decodedOr, entryKey, itemKey, readBytes, readInteger, u32LE, u64LE } from '../storage.ts';
import { BABE_SLOT_KEY } from './babe.ts';
import { messagesFrom, queueHeads } from './queue-heads.ts';
import { relayRandomness } from './randomness.ts';

// The state of the relay chain that we make up. The parachain remembers what it was last told, so on a fork this goes
// on from the real relay chain: the same limits, the same channels, and queues that end where they ended.

type Entry = [key: Hex, value: Uint8Array];

/** `ParachainInfo`'s own default. */
const DEFAULT_PARA_ID = 100;

const [ABORT, GO_AHEAD] = [0, 1];

/** `AbridgedHostConfiguration`. Older runtimes read only its beginning. */
const DEFAULT_CONFIGURATION = Buffer.concat(
  Object.values({
    // Real relay chains take less, but a developer's build is often not compressed.
    maxCodeSize: 50 * 2 ** 20,
    maxHeadDataSize: 32 * 2 ** 10,
    maxUpwardQueueCount: 2 ** 17,
    maxUpwardQueueSize: 2 ** 20,
    maxUpwardMessageSize: 2 ** 16,
    upwardMessagesPerBlock: 16,
    horizontalMessagesPerBlock: 10,
    upgradeCooldown: 1,
    upgradeDelay: 1,
    maxCandidateDepth: 3,
    allowedAncestryLength: 2,
  }).map(u32LE),
);

export const channelType = t.struct({
  maxCapacity: t.u32,
  maxTotalSize: t.u32,
  maxMessageSize: t.u32,
  messageCount: t.u32,
  totalSize: t.u32,
  head: t.option(t.hash),
});
const channelsType = t.sequence(t.tuple(t.u32, channelType));
const messagingType = t.struct({ downward: t.fixedBytes(40), ingress: channelsType, egress: channelsType });
const headsType = t.sequence(t.tuple(t.u32, t.hash));
export const idsType = t.sequence(t.u32);

type Channel = Value<typeof channelType>;

/** With the limits of Polkadot's channels between system parachains. */
export const NEW_CHANNEL: Channel = {
  maxCapacity: 1000,
  maxTotalSize: 102_400,
  maxMessageSize: 102_400,
  messageCount: 0,
  totalSize: 0,
  head: null,
};

export function parachainKey(item: string): Hex {
  return itemKey('ParachainSystem', item);
}

export const PENDING_VALIDATION_CODE_KEY = parachainKey('PendingValidationCode');

function stored<T>({ overlay }: BlockContext, item: string, type: Type<T>): T | undefined {
  return decodedOr(type, readBytes(overlay, parachainKey(item)), undefined);
}

export function paraId({ overlay, runtime: { schema } }: Pick<BlockContext, 'overlay' | 'runtime'>): number {
  const key = schema.maps.find(({ item }) => item === 'ParachainId')?.storagePrefix;
  const constant = schema.constant('ParachainSystem.SelfParaId');
  const id = readInteger(overlay, key ?? itemKey('ParachainInfo', 'ParachainId'), 4);
  return id ?? (typeof constant === 'number' ? constant : DEFAULT_PARA_ID);
}

function configuration({ overlay }: BlockContext): Uint8Array {
  const last = readBytes(overlay, parachainKey('HostConfiguration'));
  return last ? Buffer.concat([last, DEFAULT_CONFIGURATION.subarray(last.length)]) : DEFAULT_CONFIGURATION;
}

/** The channels that the parachain last saw, and new ones to the parachains of its inbox. Each list is in rising order. */
export function channelsOf(context: BlockContext): Record<'ingress' | 'egress', Map<number, Channel>> {
  const { parachains = [], messages = [] } = context.inbox ?? {};
  const own = paraId(context);
  const siblings = new Set([...parachains, ...messages.flatMap(({ from }) => from ?? [])].filter((id) => id !== own));
  const withSiblings = (known: [number, Channel][] = []): Map<number, Channel> =>
    new Map([...[...siblings].map((id): [number, Channel] => [id, NEW_CHANNEL]), ...known].sort(([a], [b]) => a - b));
  const last = stored(context, 'RelevantMessagingState', messagingType);
  return { ingress: withSiblings(last?.ingress), egress: withSiblings(last?.egress) };
}

/** The head of a sender's queue, as far as the parachain has read it. */
export function lastQueueHead(context: BlockContext, sender: ChainId): Hex {
  if (sender === null) return stored(context, 'LastDmqMqcHead', t.hash) ?? ZERO_HASH;
  return stored(context, 'LastHrmpMqcHeads', headsType)?.find(([id]) => id === sender)?.[1] ?? ZERO_HASH;
}

/** The head with this block's messages, or `null` for a queue that has never held any. */
function nextQueueHead(context: BlockContext, sender: ChainId, sentAt: number): Hex | null {
  const head = queueHeads(lastQueueHead(context, sender), messagesFrom(context, sender), sentAt).at(-1);
  return head && head !== ZERO_HASH ? head : null;
}

function* horizontalChannels(context: BlockContext, id: Buffer, number: number): Generator<Entry> {
  const { ingress, egress } = channelsOf(context);
  // Every channel is empty, so that what the parachain sends never fills one. Messages wait in the network instead.
  const channel = (ends: Buffer[], last: Channel): Entry => [
    entryKey('Hrmp', 'HrmpChannels', Buffer.concat(ends)),
    encode(channelType, { ...last, messageCount: 0, totalSize: 0 }),
  ];
  for (const [sender, last] of ingress)
    yield channel([u32LE(sender), id], { ...last, head: nextQueueHead(context, sender, number) });
  for (const [recipient, last] of egress) yield channel([id, u32LE(recipient)], last);
  for (const [index, channels] of [
    ['HrmpIngressChannelsIndex', ingress],
    ['HrmpEgressChannelsIndex', egress],
  ] as const) {
    const others = [...channels.keys()];
    if (others.length > 0) yield [entryKey('Hrmp', index, id), encode(idsType, others)];
  }
}

/** As a real relay chain does, ours aborts an upgrade to something that is no runtime. */
function upgradeSignal({ overlay, codes }: BlockContext): number | undefined {
  const pending = readBytes(overlay, PENDING_VALIDATION_CODE_KEY);
  if (!pending) return undefined;
  const reader = new Reader(pending);
  try {
    codes.describe(orUndefined(() => reader.take(reader.length())) ?? pending);
    return GO_AHEAD;
  } catch (error) {
    if (error instanceof BadCodeError) return ABORT;
    throw error;
  }
}

export interface RelayBlock {
  number: number;
  slot: number;
  time: number;
  /** `Babe.Authorities`, if the runtime checks relay headers. */
  authorities: Uint8Array | undefined;
}

export function relayState(context: BlockContext, { number, slot, time, authorities }: RelayBlock): Entry[] {
  const id = u32LE(paraId(context));
  const entries: Entry[] = [
    [itemKey('Configuration', 'ActiveConfig'), configuration(context)],
    [BABE_SLOT_KEY, u64LE(slot)],
    [entryKey('Paras', 'Heads', id), new Writer().sized(context.parent.encodedHeader).finish()],
    // Some parachains take their time or their randomness from the relay chain.
    [TIME_KEY, u64LE(time)],
    ...relayRandomness(context, time),
    ...horizontalChannels(context, id, number),
  ];
  const downwardHead = nextQueueHead(context, null, number);
  if (downwardHead) entries.push([entryKey('Dmp', 'DownwardMessageQueueHeads', id), fromHex(downwardHead)]);
  const signal = upgradeSignal(context);
  if (signal !== undefined) entries.push([entryKey('Paras', 'UpgradeGoAheadSignal', id), Uint8Array.of(signal)]);
  if (authorities) entries.push([itemKey('Babe', 'Authorities'), authorities]);
  return entries;
}
