import { fromHex, toHex } from '../../../base/bytes.ts';
import { Reader } from '../../../codec/scale/reader.ts';
import { DEV_ACCOUNTS } from '../../../primitives/dev-accounts.ts';
import { RuntimeCallError } from '../../../primitives/errors.ts';
import { type BlockContext, query } from '../context.ts';
import { itemKey, keysUnder, u32LE } from '../storage.ts';
import { type Engine, engineId, preRuntime } from './engine.ts';
import { nextRelayNumber } from './parachain.ts';
import { standInForVrf } from './randomness.ts';

const KEY_LENGTH = 32;

function* knownKeys(context: BlockContext): Generator<Uint8Array> {
  const { code, overlay } = context;
  for (const key of keysUnder(overlay, itemKey('AuthorMapping', 'MappingWithDeposit'))) {
    yield fromHex(key).subarray(-KEY_LENGTH);
  }
  // Without a mapping, the keys are session keys, of which the pallet keeps an index by key type.
  for (const key of keysUnder(overlay, itemKey('Session', 'KeyOwner'))) {
    if (key.includes(engineId('nmbs').slice(2))) yield fromHex(key).subarray(-KEY_LENGTH);
  }
  if (code.has('AuraApi_authorities')) {
    const reader = new Reader(query(context, 'AuraApi_authorities'));
    for (let left = reader.length(); left > 0; left--) yield reader.take(KEY_LENGTH);
  }
}

/** The keys that might author, in turn: first the one after the parent's author, and that author last. */
function candidates(context: BlockContext): Uint8Array[] {
  const keys = [...new Set(Array.from(knownKeys(context), (key) => toHex(key)))];
  const [last] = context.parent.header.digest.logs.flatMap((item) =>
    item.type === 'PreRuntime' && item.value[0] === engineId('nmbs') ? [toHex(item.value[1])] : [],
  );
  if (last && !keys.includes(last)) keys.push(last);
  const next = last ? keys.indexOf(last) + 1 : 0;
  return [...keys.slice(next), ...keys.slice(0, next)].map((key) => fromHex(key));
}

/** Only some collators are eligible at each relay block. If none is, the runtime is left to say so. */
function eligibleAuthor(context: BlockContext, relayNumber: number): Uint8Array {
  let first: Uint8Array | undefined;
  for (const key of candidates(context)) {
    first ??= key;
    try {
      const input = Buffer.concat([key, u32LE(relayNumber), context.parent.encodedHeader]);
      if (query(context, 'NimbusApi_can_author', input)[0] === 1) return key;
    } catch (error) {
      if (!(error instanceof RuntimeCallError)) throw error;
      return key;
    }
  }
  return first ?? fromHex(DEV_ACCOUNTS.Alice);
}

export function nimbus(context: BlockContext): Engine | undefined {
  const { code, overlay } = context;
  if (!code.has('NimbusApi_can_author')) return undefined;
  return {
    slotDuration: 0,
    rewind: () => overlay.set(itemKey('AsyncBacking', 'SlotInfo'), undefined),
    author(_time, step) {
      const key = eligibleAuthor(context, nextRelayNumber(context, step));
      return { digests: [preRuntime('nmbs', key)], afterStart: standInForVrf(context) };
    },
  };
}
