import { type ByteString, fromHex, type Hex, toByteString, toHex } from '../../base/bytes.ts';
import { MAP_PREFIX_LENGTH } from '../../codec/keys/layout.ts';
import { ControlError, RuntimeCallError } from '../../primitives/errors.ts';
import type { StorageEdit } from '../../primitives/runtime.ts';
import { CODE_KEY, HEAP_PAGES_KEY, PENDING_CODE_KEY, TIME_KEY } from '../../primitives/well-known-keys.ts';
import type { Clock } from './consensus/index.ts';
import type { BlockContext } from './context.ts';
import { Execution } from './execution.ts';
import { tentatively } from './storage.ts';

// An edit is made before its block starts, so that the runtime acts on it: a call put into the scheduler's agenda runs.
// But every block writes some keys of its own accord, such as the fee multiplier. Those are set again once it has ended.

const CHILD_ROOTS = toHex(Buffer.from(':child_storage:'));

/** 4 MiB, on which an empty block can still be sealed to undo the edit. */
const MIN_HEAP_PAGES = 64;

/** The latest time that JavaScript's dates can hold. */
const LATEST_TIME = 8.64e15;

function timeOf(value: Hex | null): number {
  const time = value?.length === 2 + 16 ? Number(fromHex(value).readBigUInt64LE()) : Number.NaN;
  if (time <= LATEST_TIME) return time;
  throw new ControlError(`Timestamp.Now must be a time in milliseconds, at most ${LATEST_TIME}`);
}

/** The keys that a block writes when nobody asks anything of it. */
function keysOfEmptyBlock(context: BlockContext, clock: Clock): Set<Hex> {
  const { overlay } = context;
  return tentatively(overlay, () => {
    try {
      new Execution(context, clock).finalize();
    } catch (error) {
      // The edit may be meant to mend just that.
      if (!(error instanceof RuntimeCallError)) throw error;
    }
    return new Set(overlay.changesInTransaction().map(({ key }) => key));
  });
}

export class AppliedEdit {
  /** An edit of the timestamp is a time travel. */
  readonly clock: Clock;
  readonly #context: BlockContext;
  /** The edited keys that the block would write anyway. */
  readonly #contested: Map<Hex, ByteString | undefined>;
  readonly #afterStart = new Map<Hex, ByteString | undefined>();

  constructor(context: BlockContext, { prefixes, entries }: StorageEdit, clock: Clock) {
    const { overlay } = context;
    const values = new Map(entries);
    for (const [key, value] of values) {
      if (key.startsWith(CHILD_ROOTS)) throw new ControlError(`${key} is the root of a child trie, and cannot be set`);
      if (key === PENDING_CODE_KEY && value) throw new ControlError(':pending_code cannot be set; set :code');
    }
    const pages = values.get(HEAP_PAGES_KEY);
    // The host reads it from the parent block, so no trial in this block would show the harm.
    if (pages && !(pages.length === 2 + 16 && fromHex(pages).readBigUInt64LE() >= MIN_HEAP_PAGES)) {
      throw new ControlError(`:heappages must be a u64 of at least ${MIN_HEAP_PAGES}`);
    }
    if (prefixes.some((prefix) => CODE_KEY.startsWith(prefix)) && !values.get(CODE_KEY)) {
      throw new ControlError('the edit would remove :code');
    }
    const time = values.get(TIME_KEY);
    this.clock = time === undefined ? clock : { now: timeOf(time), isTimeTravel: true };
    this.#context = context;
    const written = keysOfEmptyBlock(context, this.clock);
    const changes = Array.from(
      values,
      ([key, value]) => [key, value ? toByteString(fromHex(value)) : undefined] as const,
    );
    this.#contested = new Map(changes.filter(([key]) => written.has(key)));
    for (const prefix of prefixes) overlay.clearPrefix(prefix);
    for (const [key, value] of changes) if (key !== TIME_KEY) overlay.set(key, value);
  }

  /** To be called between the inherents and the transactions. */
  noteStart(): void {
    for (const key of this.#contested.keys()) this.#afterStart.set(key, this.#context.overlay.get(key));
  }

  /** Runs the end of the block, and then sets again what the block overwrote. Says whether there was any. */
  holdThrough<T>(finalize: () => T): [result: T, isRewritten: boolean] {
    const { overlay } = this.#context;
    const untouched = [...this.#contested].filter(([key]) => overlay.get(key) === this.#afterStart.get(key));
    const result = finalize();
    // An entry of a map that is gone was used up, as an agenda is.
    const isConsumed = (key: Hex): boolean => key.length > MAP_PREFIX_LENGTH && overlay.get(key) === undefined;
    const lost = untouched.filter(([key, value]) => overlay.get(key) !== value && !isConsumed(key));
    for (const [key, value] of lost) overlay.set(key, value);
    return [result, lost.length > 0];
  }
}
