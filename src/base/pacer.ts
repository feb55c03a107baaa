import { setImmediate } from 'node:timers/promises';

const SLICE_MS = 4;

/** Lets long work share the event loop: `if (pacer.due) await pacer.pause()`. */
export class Pacer {
  #deadline = performance.now() + SLICE_MS;

  get due(): boolean {
    return performance.now() > this.#deadline;
  }

  async pause(): Promise<void> {
    await setImmediate();
    this.#deadline = performance.now() + SLICE_MS;
  }
}
