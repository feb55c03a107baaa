import type { Hex } from '../../base/bytes.ts';
import { messageOf, StartError } from '../../base/errors.ts';
import type { MapLayout } from '../../codec/keys/layout.ts';
import { decode, encode } from '../../codec/scale/scale.ts';
import { orUndefined } from '../../codec/type.ts';
import type { Header } from '../../primitives/header.ts';
import type { RuntimeRecord } from '../../primitives/version.ts';
import { CODE_KEY } from '../../primitives/well-known-keys.ts';
import { StoreError } from '../../store/errors.ts';
import { currentContext, refusePromise } from './framework/context.ts';
import type { PalletSet } from './framework/pallet-set.ts';
import { codeMarker } from './identity.ts';
import { System } from './pallets/system.ts';
import { SPEC_NAME } from './version.ts';

const { LastRuntimeUpgrade } = System.storage;

/** The keys that say which runtime a state belongs to. */
export const STAMP_KEYS: readonly Hex[] = [CODE_KEY, LastRuntimeUpgrade.hashedKeyFor([])];

export function runtimeStamp(code: Uint8Array, specVersion: number): [key: Hex, value: Uint8Array][] {
  const last = { spec_version: specVersion, spec_name: SPEC_NAME };
  return [
    [CODE_KEY, code],
    [LastRuntimeUpgrade.hashedKeyFor([]), encode(LastRuntimeUpgrade.layout.value, last)],
  ];
}

function migrateMap(layout: MapLayout, migration: (() => void) | undefined): void {
  const { overlay } = currentContext();
  if (!migration) {
    if (overlay.entries(layout.storagePrefix).next().done) return;
    throw new StartError(
      `the types or hashers of ${layout.name} differ from the stored ones, and its pallet has no migration for it`,
    );
  }
  try {
    const result: unknown = migration();
    refusePromise(result);
  } catch (error) {
    throw error instanceof StoreError
      ? error
      : new StartError(`the migration of ${layout.name} failed: ${messageOf(error)}`);
  }
  for (const [key, bytes] of overlay.entries(layout.storagePrefix)) {
    if (!layout.partsOfStorageKey(key) || orUndefined(() => decode(layout.value, bytes)) === undefined) {
      throw new StartError(`the migration of ${layout.name} left the entry ${key} in its old form`);
    }
  }
}

/**
 * The start of an upgrade block. `storedLayout` gives a map as the chain last knew it. Throws a `StartError` that names
 * the map if stored entries would not be readable afterwards.
 */
export function upgrade(
  runtime: PalletSet,
  record: RuntimeRecord,
  storedLayout: (name: string) => MapLayout | undefined,
  digest: Header['digest'],
): void {
  const { overlay } = currentContext();
  for (const { maps, behaviour } of runtime.pallets) {
    for (const { layout } of maps) {
      const stored = storedLayout(layout.name);
      if (stored && stored.signature !== layout.signature) migrateMap(layout, behaviour.migrations?.[layout.item]);
    }
  }
  // Clients decode this block's events by its parent's metadata, which may not know those of a migration.
  overlay.events.truncate(0);
  for (const [key, value] of runtimeStamp(codeMarker(record), record.version.spec_version)) overlay.set(key, value);
  System.emit('CodeUpdated');
  digest.logs.push({ type: 'RuntimeEnvironmentUpdated' });
}
