import type { Hex } from '../base/bytes.ts';
import type { Parent } from '../primitives/runtime.ts';
import type { AccountInfo } from '../runtime/builtin/pallets/system.ts';
import { accountAt, multiplierAt } from '../runtime/builtin/transaction.ts';

/** The chain's head as the pool reads it. */
export class Head {
  readonly parent: Parent;
  readonly multiplier: bigint;
  /** A sender's transactions tend to come in a row. */
  #last: { who: Hex; account: AccountInfo } | undefined;

  constructor(parent: Parent) {
    this.parent = parent;
    this.multiplier = multiplierAt(parent.state);
  }

  account(who: Hex): AccountInfo {
    if (this.#last?.who !== who) this.#last = { who, account: accountAt(this.parent.state, who) };
    return this.#last.account;
  }
}
