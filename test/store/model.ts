import { compactToU8a } from '@polkadot/util';
import { blake2AsU8a } from '@polkadot/util-crypto';
import { toHex } from '../../src/base/bytes.ts';
import { byKey } from '../../src/store/trie/update.ts';
import { generators } from './support.ts';

// The state as plain maps from key to { value, version }, and its root straight from the Polkadot specification.
// smoldot's trie takes one state version for all values, so only this model can give the root of a mixture.

export const CHILDREN = ['0x', '0x01', '0x0102', '0xfe'];
export const rootKeyOf = (child) => toHex(Buffer.from(':child_storage:default:')) + child.slice(2);
export const sortedEntries = (map) => [...map].sort(([a], [b]) => (a < b ? -1 : 1));

const hash = (bytes) => Buffer.from(blake2AsU8a(bytes, 256, null, true));
const sized = (bytes) => Buffer.concat([compactToU8a(bytes.length), bytes]);

function encoding(entries, depth) {
  const [[first], [last]] = [entries[0], entries.at(-1)];
  let end = depth;
  while (end < first.length && first[end] === last[end]) end++;
  const own = first.length === end ? entries[0][1] : undefined;
  const value = own && Buffer.from(own.value, 'latin1');
  const isHashed = own?.version === 1 && value.length > 32;
  const groups = [...'0123456789abcdef'].map((nibble) => entries.filter(([key]) => key[end] === nibble));
  const bitmap = groups.reduce((bits, group, nibble) => bits | (group.length ? 1 << nibble : 0), 0);
  const kind = bitmap ? (isHashed ? '0001' : own ? '11' : '10') : isHashed ? '001' : '01';
  const [path, most] = [first.slice(depth, end), 2 ** (8 - kind.length) - 1];
  const header = [Number.parseInt(kind.padEnd(8, '0'), 2) + Math.min(path.length, most)];
  for (let rest = path.length - most; rest >= 0; rest -= 255) header.push(Math.min(rest, 255));
  const children = groups.filter((group) => group.length).map((group) => encoding(group, end + 1));
  return Buffer.concat([
    Buffer.from(header),
    Buffer.from(path.length % 2 ? `0${path}` : path, 'hex'),
    Buffer.from(bitmap ? [bitmap & 0xff, bitmap >> 8] : []),
    ...(own ? [isHashed ? hash(value) : sized(value)] : []),
    ...children.map((child) => sized(child.length < 32 ? child : hash(child))),
  ]);
}

export const modelRoot = (map) => toHex(hash(map.size ? encoding(sortedEntries(map), 2) : Buffer.of(0)));

function applied(map, changes, version) {
  const next = new Map(map);
  for (const { key, value } of changes) {
    if (value === undefined) next.delete(key);
    else next.set(key, { value, version });
  }
  return next;
}

export const EMPTY_MODEL = { top: new Map(), children: new Map(CHILDREN.map((child) => [child, new Map()])) };

export function nextModel(model, { trie, children, stateVersion }) {
  const next = { top: applied(model.top, trie, stateVersion), children: new Map(model.children) };
  for (const { child, changes } of children) {
    const map = applied(model.children.get(child), changes, stateVersion);
    const value = map.size ? Buffer.from(modelRoot(map).slice(2), 'hex').toString('latin1') : undefined;
    next.children.set(child, map);
    next.top = applied(next.top, [{ key: rootKeyOf(child), value }], stateVersion);
  }
  return next;
}

/** Makes blocks that add, overwrite, write the same value again, remove, and now and then clear a prefix or a child. */
export function blockMaker(stream, versions) {
  const { random, key, value } = generators(stream);
  const changesTo = (map) => {
    const present = [...map.keys()].filter((each) => !each.startsWith(rootKeyOf('0x')));
    const writes = new Map();
    for (let left = random.pick([0, 1, 3, 10, 60]); left > 0; left--) {
      const chosen = present.length && random.chance(0.4) ? random.pick(present) : key();
      writes.set(chosen, random.chance(0.3) ? undefined : random.chance(0.2) ? map.get(chosen)?.value : value());
    }
    if (random.chance(0.2)) {
      const prefix = key().slice(0, random.pick([2, 4, 4, 6]));
      for (const each of [...present, ...writes.keys()]) if (each.startsWith(prefix)) writes.set(each, undefined);
    }
    return Array.from(writes, ([key, value]) => ({ key, value })).sort(byKey);
  };
  return (model) => ({
    trie: changesTo(model.top),
    children: CHILDREN.filter(() => random.chance(0.4)).map((child) => ({
      child,
      changes: changesTo(model.children.get(child)),
    })),
    stateVersion: random.pick(versions),
  });
}
