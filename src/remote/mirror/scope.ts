import type { Hex } from '../../base/bytes.ts';
import type { Chain } from '../../chain/chain.ts';
import { FIRST_RUNTIME_ID } from '../../chain/runtimes.ts';
import type { Schema } from '../../codec/metadata/schema.ts';
import { CODE_KEY, EVENTS_KEY, HEAP_PAGES_KEY, PENDING_CODE_KEY } from '../../primitives/well-known-keys.ts';
import { QueryError } from '../../query/errors.ts';
import type { Coverage } from '../../query/source.ts';
import type { MapPatterns } from '../map-patterns.ts';
import { ALL_KEYS, Prefixes } from '../trie/prefixes.ts';

/** What a block cannot be run or shown without. */
const ALWAYS_HELD = {
  keys: [CODE_KEY, PENDING_CODE_KEY, HEAP_PAGES_KEY, EVENTS_KEY],
  maps: ['Timestamp.Now', 'System.BlockWeight'],
};

/** The keys that a mirror holds under these runtimes; all keys without `--maps`. */
export function heldKeys(maps: MapPatterns | undefined, schemas: readonly Schema[]): Prefixes {
  if (!maps) return ALL_KEYS;
  const chosen = schemas.flatMap((schema) =>
    schema.maps.filter((map) => maps.has(map) || ALWAYS_HELD.maps.includes(map.name)),
  );
  return new Prefixes([...ALWAYS_HELD.keys, ...chosen.map((map) => map.storagePrefix)]);
}

/** What a mirror holds at each of its blocks. A map that an upgrade removes stays held, in case another brings it back. */
export class Scope implements Coverage {
  readonly readsTrie = false;
  readonly #chain: Chain;
  readonly #maps: MapPatterns | undefined;
  readonly #byRuntime = new Map<number, Prefixes>();

  constructor(chain: Chain, maps: MapPatterns | undefined) {
    this.#chain = chain;
    this.#maps = maps;
  }

  at({ runtimeId }: { runtimeId: number }): Prefixes {
    if (!this.#maps) return ALL_KEYS;
    let held = this.#byRuntime.get(runtimeId);
    if (!held) {
      const ids = Array.from({ length: runtimeId - FIRST_RUNTIME_ID + 1 }, (_, index) => FIRST_RUNTIME_ID + index);
      held = heldKeys(
        this.#maps,
        ids.map((id) => this.#chain.runtimes.get(id).schema),
      );
      this.#byRuntime.set(runtimeId, held);
    }
    return held;
  }

  /** What is held once the head's runtime is followed by one with this schema. */
  after(schema: Schema): Prefixes {
    return new Prefixes([...this.at(this.#chain.head).list, ...heldKeys(this.#maps, [schema]).list]);
  }

  holds(block: { runtimeId: number }, prefix: Hex): boolean {
    return this.at(block).covers(prefix);
  }

  missing(_block: unknown, prefix: Hex, map: { name: string } | undefined): Error {
    const what = map?.name ?? `all keys under ${prefix}`;
    return new QueryError(
      `this mirror does not hold ${what}: it was started with --maps ${this.#maps?.given.join(',')}`,
    );
  }
}
