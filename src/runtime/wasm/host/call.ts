import { getHeapStatistics } from 'node:v8';
import type { RuntimeLog } from '../../../primitives/runtime-log.ts';
import type { RuntimeVersion } from '../../../primitives/version.ts';
import { Trap } from './errors.ts';
import type { RuntimeMemory } from './memory.ts';
import type { SignatureMode, Signatures } from './signatures.ts';
import type { Overlay } from './storage/overlay.ts';
import type { StandIn } from './storage/stand-in.ts';
import { type TimeLimit, timeLimitText } from './time-limit.ts';

export interface CallOptions {
  signatures?: SignatureMode;
  timeLimitMs?: number;
}

/** What all the calls on one host share. */
export interface HostServices {
  readonly log: RuntimeLog | undefined;
  readonly timeLimit: TimeLimit;
  readonly defaultHeapPages: number;
  readonly signatures: Signatures;
  /** `undefined` if the code is no runtime. */
  versionOf(code: Uint8Array): RuntimeVersion | undefined;
}

/**
 * A call's writes stay in memory until the call ends, since they may have to be undone. So the writes must fit the
 * heap.
 */
const MAX_WRITTEN_BYTES = Math.min(512, Math.floor(getHeapStatistics().heap_size_limit / 2 / 2 ** 20)) * 2 ** 20;
/** About what a write takes beside its value. */
const BYTES_PER_WRITE = 256;

/** One call into a runtime, as its host functions see it. */
export class Call {
  readonly input: Uint8Array;
  readonly overlay: Overlay;
  readonly signatures: SignatureMode | undefined;
  /** Storage transactions that the runtime has opened and not closed. */
  openTransactions = 0;
  /** Whether every signature of the open batch was good; `undefined` outside a batch. */
  isBatchValid: boolean | undefined;
  /** A panic logs its text, and then traps. */
  panicText: string | undefined;
  #writtenBytes = 0;
  readonly #time: { limitMs: number; deadline: number };

  constructor(
    input: Uint8Array,
    overlay: Overlay,
    signatures: CallOptions['signatures'],
    time: { limitMs: number; deadline: number },
  ) {
    this.input = input;
    this.overlay = overlay;
    this.signatures = signatures;
    this.#time = time;
  }

  countWrite(bytes: number): void {
    this.#writtenBytes += BYTES_PER_WRITE + bytes;
    if (this.#writtenBytes > MAX_WRITTEN_BYTES) {
      throw new Trap(`the runtime wrote more than ${MAX_WRITTEN_BYTES / 2 ** 20} MiB to storage in one call`);
    }
  }

  checkDeadline(): void {
    if (performance.now() > this.#time.deadline) throw new Trap(timeLimitText(this.#time.limitMs));
  }
}

/** What a family of host functions is bound to. */
export interface Environment {
  readonly host: HostServices;
  readonly memory: RuntimeMemory;
  standIn: StandIn | undefined;
  /** The call under way. Traps if its time is up, and ends a stand-in. */
  call(): Call;
}

/** By import name, without the leading `ext_`. */
export type HostFunctions = Record<string, (...parameters: never[]) => unknown>;
