import { setTimeout as sleep } from 'node:timers/promises';
import type { Session } from '../session.ts';

// Going back ends every follow subscription with `stop`. PAPI takes three of those, each within a second of the one
// before, for a broken node, and drops its socket. So the third going back in such a row waits for that second.

const ROW_LENGTH = 2;
/** PAPI's second, and a margin for the time that an event takes to be read. */
const QUIET_MS = 1200;

export class StopPace {
  readonly #rows = new Map<Session, { length: number; endsAt: number }>();

  /** A connection was sent a `stop`. */
  note(session: Session): void {
    this.#forgetEnded();
    const length = (this.#rows.get(session)?.length ?? 0) + 1;
    this.#rows.set(session, { length, endsAt: performance.now() + QUIET_MS });
  }

  /** Resolves once every open connection can take another `stop`. */
  async room(): Promise<void> {
    this.#forgetEnded();
    const ends = [...this.#rows.values()].filter(({ length }) => length >= ROW_LENGTH).map(({ endsAt }) => endsAt);
    if (ends.length === 0) return;
    await sleep(Math.max(...ends) - performance.now() + 1);
  }

  #forgetEnded(): void {
    const now = performance.now();
    for (const [session, { endsAt }] of this.#rows) if (session.isClosed || endsAt <= now) this.#rows.delete(session);
  }
}
