import { createRequire } from 'node:module';
import { Metadata, TypeRegistry } from '@polkadot/types';
import { compactToU8a } from '@polkadot/util';
import { Schema } from '../../src/codec/metadata/schema.ts';

const require = createRequire(import.meta.url);

/** Such as `v15/polkadot`, from @polkadot/types-support. */
export const metadataHex = (name) => require(`@polkadot/types-support/metadata/${name}-hex`).default;

export const schemaOf = (name) => new Schema(metadataHex(name));

/** polkadot.js with the same metadata, less the option and length around a runtime's answer. */
export function registryOf(name) {
  const hex = metadataHex(name);
  const registry = new TypeRegistry();
  const metadata = new Metadata(registry, `0x${hex.slice(hex.indexOf('6d657461'))}`);
  registry.setMetadata(metadata, undefined, undefined, true);
  return { registry, metadata };
}

class NoValue extends Error {}

/**
 * Random SCALE bytes of a type, made from polkadot.js's reading of the registry and so without our own. Throws `NoValue`
 * at an enum without variants.
 */
export function randomBytes(random, lookup, id, depth = 0) {
  const { def, path } = lookup.getSiType(id);
  const inner = (each) => randomBytes(random, lookup, each, depth + 1);
  const all = (fields) => fields.flatMap(({ type }) => inner(type));
  const few = (most) => (depth > 7 ? 0 : random.below(most + 1));
  const counted = (count, item) => [...compactToU8a(count), ...Array.from({ length: count }, item).flat()];
  const integer = (size) => [...random.bytes(size).fill(0, random.below(size + 1))];
  const name = path.at(-1)?.toString();
  // polkadot.js sorts these by rules of its own, and checks what the others hold.
  if (name === 'BTreeSet' || name === 'BTreeMap') {
    const item = lookup.getSiType(def.asComposite.fields[0].type).def.asSequence.type;
    return counted(few(1), () => inner(item));
  }
  // It has an address type of its own, whose other variants are not the runtime's; and prints Some(()) and Some(None) as None.
  if (name === 'MultiAddress') return [0, ...all(def.asVariant.variants[0].fields)];
  if (name === 'Option') {
    const [{ type: held }] = def.asVariant.variants[1].fields;
    const some = random.chance(0.7) ? inner(held) : [];
    const isNone = some.length === 0 || (some[0] === 0 && lookup.getSiType(held).path.join() === 'Option');
    return isNone ? [0] : [1, ...some];
  }
  if (name === 'Era') return random.pick([[0], [0x05, 0x01]]);
  if (name === 'UncheckedExtrinsic') return [0x10, 4, 0, 0, 0];
  if (name === 'Vote' && def.isComposite && def.asComposite.fields.length === 1) return [random.pick([0, 0x81, 0x86])];
  if (def.isComposite) return all(def.asComposite.fields);
  if (def.isTuple) return def.asTuple.flatMap(inner);
  if (def.isArray) return Array.from({ length: def.asArray.len.toNumber() }, () => inner(def.asArray.type)).flat();
  if (def.isSequence) return counted(few(3), () => inner(def.asSequence.type));
  if (def.isBitSequence) {
    const bytes = few(3);
    return [...compactToU8a(8 * bytes), ...random.bytes(bytes)];
  }
  if (def.isCompact) {
    const bytes = inner(def.asCompact.type);
    return bytes.length > 0 ? [...compactToU8a(BigInt(`0x${Buffer.from(bytes).reverse().toString('hex')}`))] : [];
  }
  if (def.isVariant) {
    const { variants } = def.asVariant;
    if (variants.length === 0) throw new NoValue();
    const variant = depth > 12 ? variants[0] : random.pick(variants);
    return [variant.index.toNumber(), ...all(variant.fields)];
  }
  const { type } = def.asPrimitive;
  if (type === 'Bool') return [random.below(2)];
  return type === 'Str' ? counted(few(3), () => 0x61 + random.below(26)) : integer(Number(type.slice(1)) / 8);
}

/** Tries until it has a value; `undefined` for a type that has none. */
export function sampleOf(random, lookup, id) {
  for (let tries = 0; tries < 20; tries++) {
    try {
      return Buffer.from(randomBytes(random, lookup, id));
    } catch (error) {
      if (!(error instanceof NoValue)) throw error;
    }
  }
  return undefined;
}
