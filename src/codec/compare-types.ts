import { itemType } from './keys/order-key.ts';
import { shapeOf, type Type } from './type.ts';

/** How one type differs from another whose values have the same bytes, order and names. */
export interface Likeness {
  /** Whether some enum of the later types has a variant that the earlier types lack, and the reverse. */
  addsVariants: boolean;
  dropsVariants: boolean;
  /** Whether the same bytes are an account in only one of the two types, so that their JSON differs. */
  changesAccounts: boolean;
}

/**
 * `undefined` if the two lists differ in more than a `Likeness` can say. Paths and bounds do not count. Each pair of
 * shapes is visited once, since a runtime's call type, written out, is far larger than its metadata.
 */
export function compareTypes(before: readonly Type[], after: readonly Type[]): Likeness | undefined {
  const likeness = { addsVariants: false, dropsVariants: false, changesAccounts: false };
  const seen = new Map<object, Set<object>>();
  const pending: [Type, Type][] = [];
  const pairUp = (olds: readonly Type[], news: readonly Type[]): boolean => {
    for (const [index, old] of olds.entries()) pending.push([old, news[index] ?? old]);
    return olds.length === news.length;
  };

  function areAlike(oldType: Type, newType: Type): boolean {
    const [old, fresh] = [shapeOf(oldType), shapeOf(newType)];
    const partners = seen.get(old) ?? new Set();
    if (old === fresh || partners.has(fresh)) return true;
    seen.set(old, partners.add(fresh));
    switch (old.kind) {
      case 'bool':
      case 'text':
      case 'bytes':
        return fresh.kind === old.kind;
      case 'integer':
        return fresh.kind === 'integer' && fresh.bytes === old.bytes && fresh.signed === old.signed;
      case 'compact':
        return fresh.kind === 'compact' && fresh.of.bytes === old.of.bytes;
      case 'bits':
        return fresh.kind === 'bits' && fresh.wordBytes === old.wordBytes && fresh.isMsbFirst === old.isMsbFirst;
      case 'fixed':
        likeness.changesAccounts ||= fresh.kind === 'fixed' && fresh.isAccount !== old.isAccount;
        return fresh.kind === 'fixed' && fresh.length === old.length;
      case 'option':
        return fresh.kind === 'option' && pairUp([old.of], [fresh.of]);
      case 'sequence':
        return fresh.kind === 'sequence' && fresh.length === old.length && pairUp([old.of], [fresh.of]);
      case 'set':
      case 'map':
        return fresh.kind === old.kind && pairUp([itemType(old)], [itemType(fresh)]);
      case 'tuple':
        return fresh.kind === 'tuple' && pairUp(old.items, fresh.items);
      case 'struct':
        return (
          fresh.kind === 'struct' &&
          old.fields.every(([name], index) => fresh.fields[index]?.[0] === name) &&
          pairUp(
            old.fields.map(([, type]) => type),
            fresh.fields.map(([, type]) => type),
          )
        );
      case 'enum':
        if (fresh.kind !== 'enum') return false;
        likeness.addsVariants ||= [...fresh.byIndex.keys()].some((index) => !old.byIndex.has(index));
        return [...old.byIndex.values()].every(({ name, index, payload }) => {
          const twin = fresh.byIndex.get(index);
          likeness.dropsVariants ||= !twin;
          if (!twin) return !fresh.byName.has(name);
          return twin.name === name && pairUp(payload ? [payload] : [], twin.payload ? [twin.payload] : []);
        });
    }
  }

  if (!pairUp(before, after)) return undefined;
  for (let pair = pending.pop(); pair; pair = pending.pop()) if (!areAlike(...pair)) return undefined;
  return likeness;
}
