import { BusyError } from '../../../base/errors.ts';
import { WaitError } from '../../../base/wait.ts';
import { type TimeLimit, WatchdogError } from './time-limit.ts';

// Anyone who can reach the node can make it run the runtime, and a running call holds up everything else. So such work
// waits here, and runs in short turns between which the node answers others:
//
//   - a job gets a fifth of the time limit that a block's calls have;
//   - a turn ends after TURN_MS, or with the job that passes it;
//   - a turn that a slow job has made long is followed by a rest, for all that arrived meanwhile;
//   - the lanes take turns, and each refuses what it has no room for.
//
// A question that takes many calls, such as the search for a tip, makes them as steps, and waits here between turns.

const TURN_MS = 8;
const LONG_TURN_MS = 50;
const REST_SHARE = 0.25;
const TIME_LIMIT_SHARE = 0.2;

/** The two lanes together stay well below the limit on requests in flight, so that reads still find a place. */
const MAX_QUEUED = { calls: 1024, transactions: 16_384 };

type Lane = keyof typeof MAX_QUEUED;

interface Job {
  readonly lane: Lane;
  /** Never throws. */
  run(): void;
}

export class CallQueue {
  readonly #timeLimit: TimeLimit;
  readonly #lanes: Record<Lane, Job[]> = { calls: [], transactions: [] };
  #last: Job | undefined;
  #isTurnDue = false;
  #restsUntil = 0;
  /** How long the steps have taken since the last wait. */
  #stepsMs = 0;

  constructor(timeLimit: TimeLimit) {
    this.#timeLimit = timeLimit;
  }

  /** Rejects with `BusyError` if the lane is full. `work` must change nothing, since it may be cut off and run again. */
  run<T>(lane: Lane, work: () => T): Promise<T> {
    return new Promise((resolve, reject) => {
      const waiting = this.#lanes[lane];
      if (waiting.length >= MAX_QUEUED[lane]) throw new BusyError(`${waiting.length} ${lane} wait for the runtime`);
      const run = (): void => {
        try {
          resolve(work());
        } catch (error) {
          reject(error);
        }
      };
      waiting.push({ lane, run });
      this.#schedule();
    });
  }

  /** Runs `work` at once, or throws `WaitError` if steps have had a whole turn. The caller keeps its earlier results. */
  step<T>(work: () => T): T {
    if (this.#stepsMs > TURN_MS) {
      throw new WaitError('the runtime has had its turn', async () => {
        this.#stepsMs = await this.run('calls', () => 0);
      });
    }
    const start = performance.now();
    try {
      return this.#forClients(work);
    } finally {
      this.#stepsMs += performance.now() - start;
    }
  }

  #forClients<T>(work: () => T): T {
    const timeLimit = this.#timeLimit;
    const [start, wholeMs] = [performance.now(), timeLimit.ms];
    timeLimit.ms = Math.ceil(wholeMs * TIME_LIMIT_SHARE);
    try {
      return work();
    } finally {
      timeLimit.ms = wholeMs;
      const end = performance.now();
      if (end - start > LONG_TURN_MS) this.#restsUntil = end + REST_SHARE * (end - start);
    }
  }

  #schedule(): void {
    if (this.#isTurnDue || this.#lanes.calls.length + this.#lanes.transactions.length === 0) return;
    this.#isTurnDue = true;
    const rest = this.#restsUntil - performance.now();
    if (rest > 0) setTimeout(this.#takeTurn, rest);
    else setImmediate(this.#takeTurn);
  }

  #runNext(): boolean {
    const { calls, transactions } = this.#lanes;
    const [first, second] = this.#last?.lane === 'calls' ? [transactions, calls] : [calls, transactions];
    const job = first.shift() ?? second.shift();
    this.#last = job;
    job?.run();
    return calls.length + transactions.length > 0;
  }

  readonly #takeTurn = (): void => {
    const start = performance.now();
    const goesOn = (): boolean => this.#runNext() && performance.now() < start + TURN_MS;
    try {
      this.#forClients(() => {
        if (goesOn())
          this.#timeLimit.shared(() => {
            while (goesOn());
          });
      });
    } catch (error) {
      if (!(error instanceof WatchdogError && this.#last)) throw error;
      // The job may have been compiling a runtime. It runs again as the first of a turn, where only its calls are
      // timed.
      this.#lanes[this.#last.lane].unshift(this.#last);
      this.#last = undefined;
    }
    this.#isTurnDue = false;
    this.#schedule();
  };
}
