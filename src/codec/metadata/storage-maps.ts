import { t } from '../describe.ts';
import { isHasher, type KeyPart, MapLayout, OPAQUE_HASHERS } from '../keys/layout.ts';
import { shapeOf, type Type } from '../type.ts';
import type { HasherName, PalletEntry, StorageEntry } from './read.ts';
import { type RegistryTypes, UNREADABLE } from './registry-types.ts';

function keyPart(name: string, type: Type, hasher: HasherName): KeyPart {
  if (isHasher(hasher)) return { name, type, hasher };
  const hash = t.fixedBytes(OPAQUE_HASHERS[hasher].length);
  return { name, type: hash, hasher: 'Identity', opaque: { hasher, preimage: type } };
}

function keyParts({ hashers, key }: StorageEntry, types: RegistryTypes, names: readonly string[] = []): KeyPart[] {
  const whole = types.get(key);
  const shape = shapeOf(whole);
  const items = hashers.length > 1 && shape.kind === 'tuple' ? shape.items : [whole];
  const fits = items.length === hashers.length;
  return hashers.map((hasher, index) =>
    keyPart(names[index] ?? `key${index}`, (fits && items[index]) || UNREADABLE, hasher),
  );
}

/** The layout of each storage item. `keyNames` gives the names of key parts by map, where the metadata has them. */
export function storageMaps(
  pallets: readonly PalletEntry[],
  types: RegistryTypes,
  keyNames: ReadonlyMap<string, readonly string[]>,
): Map<MapLayout, StorageEntry> {
  const byPrefix = new Map<string, { entry: StorageEntry; layout: MapLayout; withLongId(): MapLayout }>();
  const names = new Set<string>();
  const uses = new Map<string, number>();
  for (const { name: pallet, storage } of pallets) {
    for (const entry of storage?.entries ?? []) {
      const keys = keyParts(entry, types, keyNames.get(`${pallet}.${entry.name}`));
      const layoutOf = (hasLongId: boolean): MapLayout =>
        new MapLayout(pallet, entry.name, keys, () => types.get(entry.value), { prefix: storage?.prefix, hasLongId });
      const layout = layoutOf(false);
      // Two instances of an old pallet can share one prefix. They are the same entries, listed under the first name.
      if (byPrefix.has(layout.storagePrefix) || names.has(layout.name)) continue;
      byPrefix.set(layout.storagePrefix, { entry, layout, withLongId: () => layoutOf(true) });
      names.add(layout.name);
      uses.set(layout.indexPrefix, (uses.get(layout.indexPrefix) ?? 0) + 1);
    }
  }
  return new Map(
    Array.from(byPrefix.values(), ({ entry, layout, withLongId }) => [
      uses.get(layout.indexPrefix) === 1 ? layout : withLongId(),
      entry,
    ]),
  );
}
