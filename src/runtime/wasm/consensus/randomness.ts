import { fromHex, type Hex } from '../../../base/bytes.ts';
import { blake2_256 } from '../../../crypto/hash.ts';
import { TIME_KEY } from '../../../primitives/well-known-keys.ts';
import type { BlockContext } from '../context.ts';
import { entryKey, itemKey, readBytes, readInteger, u32LE, u64LE, writeBytes } from '../storage.ts';

// Randomness comes from validators' secret keys, which the node lacks. Hashes stand in for it: they change with each
// block or epoch, and are the same in every run.

/** As on Kusama. */
const EPOCH_DURATION = 3_600_000;

const SOME = Uint8Array.of(1);

/** The variant of a request that waits for a block's VRF output. */
const LOCAL_REQUEST = Uint8Array.of(1);

/** An `Option` of 32 bytes, for the block that follows `parent`. */
export function blockRandomness({ parent }: BlockContext): Buffer {
  return Buffer.concat([SOME, fromHex(parent.hash)]);
}

/** A runtime that notes the epoch meets a request only in the very epoch that it names, so it sees none skipped. */
function relayEpoch({ runtime, overlay }: BlockContext, time: number): number {
  const epochAt = (moment: number): number => Math.floor(moment / EPOCH_DURATION);
  const noted = runtime.schema.maps.find(({ item }) => item === 'RelayEpoch');
  if (!noted) return epochAt(time);
  const isNew = epochAt(time) > epochAt(readInteger(overlay, TIME_KEY, 8) ?? 0);
  return (readInteger(overlay, noted.storagePrefix, 8) ?? 0) + Number(isNew);
}

/** BABE's entries in the state of the made-up relay chain. */
export function relayRandomness(context: BlockContext, time: number): [key: Hex, value: Uint8Array][] {
  const epoch = relayEpoch(context, time);
  return [
    [itemKey('Babe', 'EpochIndex'), u64LE(epoch)],
    [itemKey('Babe', 'Randomness'), blake2_256(u64LE(epoch))],
    [itemKey('Babe', 'NextRandomness'), blake2_256(u64LE(epoch + 1))],
    [itemKey('Babe', 'AuthorVrfRandomness'), blockRandomness(context)],
  ];
}

/**
 * Moonbeam's pallet wants a VRF output in every block but the first, so it is told that each block is the first. It
 * then takes zero for the output and meets no request; the returned function mends both.
 */
export function standInForVrf(context: BlockContext): (() => void) | undefined {
  const { runtime, overlay, parent } = context;
  if (!runtime.schema.map('Randomness.LocalVrfOutput')) return undefined;
  overlay.set(itemKey('Randomness', 'NotFirstBlock'), undefined);
  return () => {
    const output = blockRandomness(context);
    writeBytes(overlay, itemKey('Randomness', 'LocalVrfOutput'), output);
    const key = entryKey('Randomness', 'RandomnessResults', Buffer.concat([LOCAL_REQUEST, u32LE(parent.number + 1)]));
    // The result is the optional output, and then the count of requests as a u64.
    const result = readBytes(overlay, key);
    if (result) writeBytes(overlay, key, Buffer.concat([output, result.subarray(-8)]));
  };
}
