import type { Hex } from '../base/bytes.ts';
import { UnavailableError } from '../base/errors.ts';
import { Pacer } from '../base/pacer.ts';
import { retrying } from '../base/wait.ts';
import type { Tag } from '../primitives/transaction.ts';
import { invalidBy, type Pooled, type PoolView } from './admission.ts';
import type { Status } from './transactions.ts';

/** Judges pooled transactions again at a new head. The verdicts are gathered first, and then take effect together. */
export class Revalidation {
  readonly #view: PoolView;
  readonly #removals = new Map<Pooled, Status>();
  readonly #updates = new Map<Pooled, readonly Tag[]>();

  private constructor(view: PoolView) {
    this.#view = view;
    const { pool, validator, parent } = view;
    for (const entry of pool.expiredAt(parent.number + 1)) {
      const life = validator.summarize(entry.transaction).era ? 'its era' : 'the time that the runtime gave it';
      this.#removals.set(entry, { type: 'invalid', reason: `${life} ended with block ${entry.death - 1}` });
    }
  }

  /**
   * Expired entries are always removed. If state cannot be fetched, the entries that are not yet judged keep their
   * verdicts.
   */
  static async run(view: PoolView, signers: Iterable<Hex>, entries: Iterable<Pooled>): Promise<void> {
    const revalidation = new Revalidation(view);
    const pacer = new Pacer();
    const step = async (work: () => unknown): Promise<void> => {
      await retrying(work);
      if (pacer.due) await pacer.pause();
    };
    try {
      for (const signer of signers) await step(() => revalidation.#checkSender(signer));
      for (const entry of entries) await step(() => revalidation.#check(entry));
    } catch (error) {
      if (!(error instanceof UnavailableError)) throw error;
    }
    view.pool.remove([...revalidation.#removals], revalidation.#updates);
  }

  /**
   * A changed account can outdate the sender's lowest nonces, move the gap before the lowest remaining nonce, and leave
   * too little for the costliest entries. All other entries keep their verdicts, so a block costs the same however much
   * a sender has pooled.
   */
  #checkSender(signer: Hex): void {
    const { senders } = this.#view.pool;
    for (const entry of senders.byNonce(signer)) if (this.#check(entry)) break;
    for (const entry of senders.byCost(signer)) if (this.#check(entry)) break;
  }

  /**
   * Says whether the entry is still valid. Each entry is judged once, so a run that is repeated for missing state makes
   * progress.
   */
  #check(entry: Pooled): boolean {
    const { validator, parent } = this.#view;
    if (!this.#updates.has(entry) && !this.#removals.has(entry)) {
      try {
        this.#updates.set(entry, validator.validate(parent, entry.transaction).requires);
      } catch (error) {
        this.#removals.set(entry, invalidBy(error));
      }
    }
    return this.#updates.has(entry);
  }
}
