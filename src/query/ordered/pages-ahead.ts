import { setImmediate } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import type { Page } from './page.ts';

const PAGES_HELD = 2;
const HELD_MS = 2000;

/** Builds the next page of a long scan while its client is still parsing the last one. */
export class PagesAhead {
  readonly #pages = new LRUCache<string, Promise<Page | undefined>>({
    max: PAGES_HELD,
    ttl: HELD_MS,
    ttlAutopurge: true,
  });

  /** Does nothing while other scans hold every place. A failure is left for the request itself to meet. */
  start(request: string, read: () => Promise<Page>): void {
    if (this.#pages.size === PAGES_HELD || this.#pages.has(request)) return;
    this.#pages.set(
      request,
      setImmediate()
        .then(read)
        .catch(() => undefined),
    );
  }

  async take(request: string): Promise<Page | undefined> {
    const page = this.#pages.get(request);
    this.#pages.delete(request);
    return page;
  }
}
