/** The shortest time between two redraws of anything live, however fast blocks come. */
const REDRAW_MS = 200;
const MAX_REST_MS = 3000;

export function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

/**
 * Gives a function that asks for `work` to be run. It runs at once if idle; all that is asked meanwhile is served by one
 * more run, after a rest that grows with the time the work took.
 */
export function paced(work: () => unknown): () => void {
  let isDue = false;
  let isBusy = false;
  const run = async (): Promise<void> => {
    for (isBusy = true; isDue; ) {
      isDue = false;
      const start = performance.now();
      await work();
      await sleep(Math.min(MAX_REST_MS, Math.max(REDRAW_MS, 2 * (performance.now() - start))));
    }
    isBusy = false;
  };
  return () => {
    isDue = true;
    if (!isBusy) void run();
  };
}
