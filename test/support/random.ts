import { SEED } from './seed.ts';

/** A small seeded generator, for tests whose steps depend on what a running system answered. */
export function seededRandom(stream = 0) {
  let state = (Math.imul(SEED, 0x9e3779b1) + Math.imul(stream + 1, 0x85ebca6b)) >>> 0 || 1;
  const fraction = () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
  const below = (bound: number) => Math.floor(fraction() * bound);
  return {
    below,
    chance: (probability: number) => fraction() < probability,
    pick: <T>(items: readonly T[]) => items[below(items.length)] as T,
    bytes: (length: number) => Uint8Array.from({ length }, () => below(256)),
  };
}
