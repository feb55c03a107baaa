import { LRUCache } from 'lru-cache';
import { type Hex, toHex } from '../../../base/bytes.ts';
import { blake2_256 } from '../../../crypto/hash.ts';
import type { RuntimeLog } from '../../../primitives/runtime-log.ts';
import type { RuntimeVersion } from '../../../primitives/version.ts';
import { type Binary, compile } from './binary.ts';
import type { HostServices } from './call.ts';
import { CallQueue } from './call-queue.ts';
import { RuntimeCode } from './code.ts';
import { BadCodeError } from './errors.ts';
import { Signatures } from './signatures.ts';
import { TimeLimit } from './time-limit.ts';
import { unpack } from './unpack.ts';

const DEFAULT_TIME_LIMIT_MS = 10_000;
const DEFAULT_HEAP_PAGES = 2048;

/** The head's runtime, the one that it upgrades to, and two for calls at old blocks. */
const KEPT_RUNTIMES = 4;

/** A start loads the same code on several hosts: to describe it, to build genesis and to run the chain. */
const binaries = new LRUCache<Hex, Binary>({ max: KEPT_RUNTIMES });

export interface HostOptions {
  log?: RuntimeLog;
  /** For one call. */
  timeLimitMs?: number;
  /** For a state without `:heappages`. */
  defaultHeapPages?: number;
  /** Accounts for which any signature passes. The set may change later. */
  impersonated?: ReadonlySet<Hex>;
  /** Whether Chopsticks' mock signature passes for any account. */
  mockSignatures?: boolean;
}

/** Loads runtimes and gives them their host functions. All its work is synchronous. */
export class Host implements HostServices {
  readonly log: RuntimeLog | undefined;
  readonly timeLimit: TimeLimit;
  readonly defaultHeapPages: number;
  readonly signatures: Signatures;
  /** For the work that clients ask for. */
  readonly queue: CallQueue;
  readonly #runtimes = new LRUCache<Hex, RuntimeCode>({ max: KEPT_RUNTIMES });

  constructor(options: HostOptions = {}) {
    this.log = options.log;
    this.timeLimit = new TimeLimit(options.timeLimitMs ?? DEFAULT_TIME_LIMIT_MS);
    this.defaultHeapPages = options.defaultHeapPages ?? DEFAULT_HEAP_PAGES;
    this.queue = new CallQueue(this.timeLimit);
    this.signatures = new Signatures(options.impersonated ?? new Set(), options.mockSignatures ?? false);
  }

  /** Takes code as a chain stores it, compressed or not. Throws `BadCodeError`. */
  load(code: Uint8Array): RuntimeCode {
    const hash = toHex(blake2_256(code));
    const binary = binaries.get(hash) ?? compile(unpack(code));
    const runtime = this.loaded(hash) ?? new RuntimeCode(hash, binary, this);
    binaries.set(hash, binary);
    this.#runtimes.set(hash, runtime);
    return runtime;
  }

  /** One of the few runtimes that were used last. */
  loaded(hash: Hex): RuntimeCode | undefined {
    return this.#runtimes.get(hash);
  }

  versionOf(code: Uint8Array): RuntimeVersion | undefined {
    try {
      return this.load(code).version;
    } catch (error) {
      if (error instanceof BadCodeError) return undefined;
      throw error;
    }
  }
}
