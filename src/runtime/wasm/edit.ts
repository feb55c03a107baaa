import { type ByteString, fromHex, type Hex, toByteString } from '../../base/bytes.ts';
import { MAP_PREFIX_LENGTH } from '../../codec/keys/layout.ts';
import { applyEdit, editedTime } from '../../primitives/edit.ts';
import { ControlError, RuntimeCallError } from '../../primitives/errors.ts';
import type { StorageEdit } from '../../primitives/runtime.ts';
import { HEAP_PAGES_KEY, PENDING_CODE_KEY } from '../../primitives/well-known-keys.ts';
import type { Clock } from './consensus/index.ts';
import type { BlockContext } from './context.ts';
import { Execution } from './execution.ts';
import { itemKey, tentatively, writeBytes } from './storage.ts';

// An edit is made before its block starts, so that the runtime acts on the edit: a call put into the scheduler's agenda
// runs. But every block writes some keys by itself, such as the fee multiplier. Edits of those keys are repeated after
// the block has ended.

/** 4 MiB, on which an empty block can still be sealed to undo the edit. */
const MIN_HEAP_PAGES = 64;

/** A block sends what these queues hold. If an edit of them were repeated, the next block would send that again. */
const OUTGOING_QUEUES = [
  itemKey('ParachainSystem', 'PendingUpwardMessages'),
  itemKey('XcmpQueue', 'OutboundXcmpStatus'),
];

function check(key: Hex, value: Uint8Array | undefined): void {
  if (!value) return;
  if (key === PENDING_CODE_KEY) throw new ControlError(':pending_code cannot be set; set :code');
  // The host reads the heap's size from the parent block, so no trial in this block would show the harm.
  if (key === HEAP_PAGES_KEY && !(value.length === 8 && Buffer.from(value).readBigUInt64LE() >= MIN_HEAP_PAGES))
    throw new ControlError(`:heappages must be a u64 of at least ${MIN_HEAP_PAGES}`);
}

/** The keys that a block writes when nobody asks anything of it. */
function keysOfEmptyBlock(context: BlockContext, clock: Clock): Set<Hex> {
  const { overlay } = context;
  return tentatively(overlay, () => {
    try {
      new Execution(context, clock).finalize();
    } catch (error) {
      // The edit may be meant to mend this very failure.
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
  readonly #contested = new Map<Hex, ByteString | undefined>();
  readonly #afterStart = new Map<Hex, ByteString | undefined>();

  constructor(context: BlockContext, edit: StorageEdit, clock: Clock) {
    const { overlay } = context;
    const now = editedTime(edit);
    this.clock = now === undefined ? clock : { now, isTimeTravel: true };
    this.#context = context;
    const written = keysOfEmptyBlock(context, this.clock);
    applyEdit(edit, {
      check,
      clearPrefix: (prefix) => overlay.clearPrefix(prefix),
      set: (key, value) => writeBytes(overlay, key, value),
    });
    for (const [key, value] of edit.entries)
      if (written.has(key) && !OUTGOING_QUEUES.includes(key))
        this.#contested.set(key, value === null ? undefined : toByteString(fromHex(value)));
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
