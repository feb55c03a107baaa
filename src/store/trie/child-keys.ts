import { type Hex, toHex } from '../../base/bytes.ts';

/** A child trie's root stands in the top trie, under this prefix and the child's id. */
export const CHILD_PREFIX: Hex = toHex(Buffer.from(':child_storage:default:'));

export function childRootKey(child: Hex): Hex {
  return `${CHILD_PREFIX}${child.slice(2)}`;
}

export function isChildRootKey(key: Hex): boolean {
  return key.startsWith(CHILD_PREFIX);
}

/** The id of the child whose root stands at this key, if it is such a key. */
export function childIdOf(key: Hex): Hex | undefined {
  return isChildRootKey(key) ? `0x${key.slice(CHILD_PREFIX.length)}` : undefined;
}
