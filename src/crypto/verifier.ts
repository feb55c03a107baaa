import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import type { Hex } from '../base/bytes.ts';
import { BusyError } from '../base/errors.ts';

export interface SignatureCheck {
  scheme: 'Ed25519' | 'Sr25519' | 'Ecdsa';
  signature: Hex;
  message: Hex;
  signer: Hex;
}

export interface VerifierOptions {
  /** Checks that may wait at once; one more is refused with `BusyError`. */
  maxWaiting: number;
  onWorkerLost(reason: Error): void;
  /** Starts one worker thread. */
  spawn?: () => Worker;
}

interface Job {
  check: SignatureCheck;
  attempts: number;
  resolve(valid: boolean): void;
  reject(error: Error): void;
}

interface Lane {
  worker: Worker;
  /** Batches sent and not yet answered, oldest first. */
  batches: Job[][];
}

const BATCH_SIZE = 32;
const MAX_ATTEMPTS = 3;
const MAX_WORKERS = Math.min(4, Math.max(1, availableParallelism() - 1));

function spawnWorker(): Worker {
  // The host's flags (`--input-type`, a test runner's loaders) are not meant for this thread.
  return new Worker(new URL('./signature-worker.js', import.meta.url), { execArgv: [] });
}

/** Checks signatures on worker threads, in batches. Workers start on demand, and one that dies is replaced. */
export class Verifier {
  readonly #options: VerifierOptions;
  readonly #lanes = new Set<Lane>();
  #unsent: Job[] = [];
  #waiting = 0;
  #closed = false;

  constructor(options: VerifierOptions) {
    this.#options = options;
  }

  get waiting(): number {
    return this.#waiting;
  }

  /** Starts the first worker, so that the first transaction does not wait for it. */
  warmUp(): void {
    if (this.#lanes.size === 0 && !this.#closed) this.#addLane();
  }

  verify(check: SignatureCheck): Promise<boolean> {
    const { maxWaiting } = this.#options;
    return new Promise((resolve, reject) => {
      if (this.#waiting >= maxWaiting) throw new BusyError(`${maxWaiting} signatures already wait for a check`);
      this.#waiting++;
      this.#enqueue({ check, attempts: 0, resolve, reject });
    });
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.all([...this.#lanes].map((lane) => lane.worker.terminate()));
  }

  #enqueue(job: Job): void {
    if (this.#closed || ++job.attempts > MAX_ATTEMPTS) {
      this.#waiting--;
      job.reject(new BusyError(this.#closed ? 'the node is stopping' : 'the signature workers keep failing'));
      return;
    }
    const count = this.#unsent.push(job);
    if (count === 1) process.nextTick(() => this.#send());
    else if (count === BATCH_SIZE) this.#send();
  }

  #send(): void {
    const batch = this.#unsent;
    this.#unsent = [];
    if (batch.length === 0) return;
    if (this.#closed) {
      for (const job of batch) this.#enqueue(job);
      return;
    }
    const lane = this.#leastBusyLane();
    lane.batches.push(batch);
    lane.worker.postMessage(batch.map((job) => job.check));
  }

  #leastBusyLane(): Lane {
    const [best] = [...this.#lanes].sort((left, right) => left.batches.length - right.batches.length);
    return best && (best.batches.length < 2 || this.#lanes.size >= MAX_WORKERS) ? best : this.#addLane();
  }

  #addLane(): Lane {
    const lane: Lane = { worker: (this.#options.spawn ?? spawnWorker)(), batches: [] };
    let reason = new Error('it exited');
    lane.worker.on('message', (verdicts: boolean[]) => {
      const batch = lane.batches.shift() ?? [];
      this.#waiting -= batch.length;
      for (let index = 0; index < batch.length; index++) batch[index]?.resolve(verdicts[index] === true);
    });
    lane.worker.on('error', (error) => {
      reason = error;
    });
    lane.worker.on('exit', () => {
      this.#lanes.delete(lane);
      if (!this.#closed) this.#options.onWorkerLost(reason);
      for (const job of lane.batches.splice(0).flat()) this.#enqueue(job);
    });
    this.#lanes.add(lane);
    return lane;
  }
}
