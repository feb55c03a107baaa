import type { Parent } from '../../../primitives/runtime.ts';
import type { Host } from '../host/index.ts';
import { type Price, priceOf } from './price.ts';
import type { Caller } from './transaction.ts';
import { askRuntime } from './verdict.ts';

export interface QueuedCaller extends Caller {
  readonly host: Pick<Host, 'queue'>;
}

type Verdict = ReturnType<typeof askRuntime>;

/**
 * The runtime calls that one client's question about a transaction needs. Each may throw `WaitError`, so that others
 * are answered meanwhile. The question is then asked again, and finds the earlier answers here.
 */
export class Inquiry {
  readonly #caller: QueuedCaller;
  readonly #verdicts = new Map<bigint | undefined, Verdict>();
  readonly #prices = new Map<Uint8Array, Price | undefined>();

  constructor(caller: QueuedCaller) {
    this.#caller = caller;
  }

  /** The verdict if any signature passes. `tip` tells the drafts apart that differ from the transaction in their tips. */
  verdict(parent: Parent, draft: () => Uint8Array, tip?: bigint): Verdict {
    const caller = this.#caller;
    const verdict =
      this.#verdicts.get(tip) ??
      caller.host.queue.step(() => askRuntime(caller, parent, draft(), { signatures: 'any' }));
    this.#verdicts.set(tip, verdict);
    return verdict;
  }

  price(parent: Parent, extrinsic: Uint8Array): Price | undefined {
    const caller = this.#caller;
    if (!this.#prices.has(extrinsic))
      this.#prices.set(
        extrinsic,
        caller.host.queue.step(() => priceOf(caller, parent, extrinsic)),
      );
    return this.#prices.get(extrinsic);
  }
}
