const WIDTH = 30;
const CLEAR_LINE = '\r\x1b[K';

/** A bar on standard error, if that is a terminal. */
export class Progress {
  readonly #label: string;
  readonly #total: number;
  readonly #isShown: boolean;
  #percent: number | undefined;

  constructor(label: string, total: number, isWanted = true) {
    this.#label = label;
    this.#total = total;
    this.#isShown = isWanted && process.stderr.isTTY;
    this.update(0);
  }

  update(done: number): void {
    const percent = Math.min(100, Math.floor((100 * done) / Math.max(1, this.#total)));
    if (!this.#isShown || percent === this.#percent) return;
    this.#percent = percent;
    const bar = '#'.repeat(Math.round((percent * WIDTH) / 100)).padEnd(WIDTH, '-');
    process.stderr.write(`${CLEAR_LINE}${this.#label} [${bar}] ${percent}% (${done}/${this.#total})`);
  }

  /** Clears the bar's line; the next `update` draws the bar again. */
  clear(): void {
    if (this.#percent !== undefined) process.stderr.write(CLEAR_LINE);
    this.#percent = undefined;
  }
}
