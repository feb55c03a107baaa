import { type Hex, toHex } from '../../../base/bytes.ts';
import { t } from '../../../codec/describe.ts';
import { STORED } from '../../../codec/scale/check.ts';
import { Reader } from '../../../codec/scale/reader.ts';
import { encode, read } from '../../../codec/scale/scale.ts';
import { Writer } from '../../../codec/scale/writer.ts';
import { orUndefined, type Type, type Value } from '../../../codec/type.ts';
import { ZERO_HASH } from '../../../primitives/header.ts';
import { TIME_KEY } from '../../../primitives/well-known-keys.ts';
import type { BlockContext } from '../context.ts';
import { BadCodeError } from '../host/index.ts';
import { entryKey, itemKey, readBytes, readInteger, u32LE, u64LE } from '../storage.ts';
import { BABE_SLOT_KEY } from './babe.ts';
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

const channelType = t.struct({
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
const idsType = t.sequence(t.u32);

export function parachainKey(item: string): Hex {
  return itemKey('ParachainSystem', item);
}

export const PENDING_VALIDATION_CODE_KEY = parachainKey('PendingValidationCode');

function stored<T>({ overlay }: BlockContext, item: string, type: Type<T>): T | undefined {
  const bytes = readBytes(overlay, parachainKey(item));
  return bytes && orUndefined(() => read(type, new Reader(bytes), STORED));
}

function paraId({ overlay, runtime: { schema } }: BlockContext): number {
  const key = schema.maps.find(({ item }) => item === 'ParachainId')?.storagePrefix;
  const constant = schema.constant('ParachainSystem.SelfParaId');
  const id = readInteger(overlay, key ?? itemKey('ParachainInfo', 'ParachainId'), 4);
  return id ?? (typeof constant === 'number' ? constant : DEFAULT_PARA_ID);
}

function configuration({ overlay }: BlockContext): Uint8Array {
  const last = readBytes(overlay, parachainKey('HostConfiguration'));
  return last ? Buffer.concat([last, DEFAULT_CONFIGURATION.subarray(last.length)]) : DEFAULT_CONFIGURATION;
}

function* horizontalChannels(context: BlockContext, id: Buffer): Generator<Entry> {
  const { ingress = [], egress = [] } = stored(context, 'RelevantMessagingState', messagingType) ?? {};
  const heads = new Map(stored(context, 'LastHrmpMqcHeads', headsType)?.filter(([, head]) => head !== ZERO_HASH));
  // Every channel is empty, so that what the parachain sends never fills one.
  const channel = (ends: Buffer[], last: Value<typeof channelType>): Entry => [
    entryKey('Hrmp', 'HrmpChannels', Buffer.concat(ends)),
    encode(channelType, { ...last, messageCount: 0, totalSize: 0 }),
  ];
  for (const [sender, last] of ingress)
    yield channel([u32LE(sender), id], { ...last, head: heads.get(sender) ?? null });
  for (const [recipient, last] of egress) yield channel([id, u32LE(recipient)], last);
  for (const [index, channels] of [
    ['HrmpIngressChannelsIndex', ingress],
    ['HrmpEgressChannelsIndex', egress],
  ] as const) {
    const others = channels.map(([other]) => other);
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
  slot: number;
  time: number;
  /** `Babe.Authorities`, if the runtime checks relay headers. */
  authorities: Uint8Array | undefined;
}

export function relayState(context: BlockContext, { slot, time, authorities }: RelayBlock): Entry[] {
  const id = u32LE(paraId(context));
  const entries: Entry[] = [
    [itemKey('Configuration', 'ActiveConfig'), configuration(context)],
    [BABE_SLOT_KEY, u64LE(slot)],
    [entryKey('Paras', 'Heads', id), new Writer().sized(context.parent.encodedHeader).finish()],
    // Some parachains take their time or their randomness from the relay chain.
    [TIME_KEY, u64LE(time)],
    ...relayRandomness(context, time),
    ...horizontalChannels(context, id),
  ];
  const downwardHead = readBytes(context.overlay, parachainKey('LastDmqMqcHead'));
  if (downwardHead && toHex(downwardHead) !== ZERO_HASH) {
    entries.push([entryKey('Dmp', 'DownwardMessageQueueHeads', id), downwardHead]);
  }
  const signal = upgradeSignal(context);
  if (signal !== undefined) entries.push([entryKey('Paras', 'UpgradeGoAheadSignal', id), Uint8Array.of(signal)]);
  if (authorities) entries.push([itemKey('Babe', 'Authorities'), authorities]);
  return entries;
}
