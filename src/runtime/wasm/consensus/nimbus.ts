import { fromHex } from '../../../base/bytes.ts';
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

function lastAuthor({ parent }: BlockContext): Uint8Array | undefined {
  for (const item of parent.header.digest.logs) {
    if (item.type === 'PreRuntime' && item.value[0] === engineId('nmbs')) return item.value[1];
  }
  return undefined;
}

/**
 * Collators take turns, from the one after the parent's author, but only some are eligible at each relay block. If the
 * runtime names none, the parent's author is the likeliest to pass.
 */
function nextAuthor(context: BlockContext, relayNumber: number): Uint8Array {
  const [keys, last] = [[...knownKeys(context)], lastAuthor(context)];
  const next = last ? keys.findIndex((key) => Buffer.compare(key, last) === 0) + 1 : 0;
  const isEligible = (key: Uint8Array): boolean => {
    const input = Buffer.concat([key, u32LE(relayNumber), context.parent.encodedHeader]);
    return query(context, 'NimbusApi_can_author', input)[0] === 1;
  };
  const fallback = last ?? keys[0] ?? fromHex(DEV_ACCOUNTS.Alice);
  try {
    return [...keys.slice(next), ...keys.slice(0, next)].find(isEligible) ?? fallback;
  } catch (error) {
    if (error instanceof RuntimeCallError) return fallback;
    throw error;
  }
}

export function nimbus(context: BlockContext): Engine | undefined {
  const { code, overlay } = context;
  if (!code.has('NimbusApi_can_author')) return undefined;
  return {
    slotDuration: 0,
    rewind: () => overlay.set(itemKey('AsyncBacking', 'SlotInfo'), undefined),
    author(_time, step) {
      const key = nextAuthor(context, nextRelayNumber(context, step));
      return { digests: [preRuntime('nmbs', key)], afterStart: standInForVrf(context) };
    },
  };
}
