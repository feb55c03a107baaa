import { fromByteString, toHex } from '../../base/bytes.ts';
import { encode } from '../../codec/scale/scale.ts';
import { blake2_256 } from '../../crypto/hash.ts';
import { ControlError, RuntimeCallError } from '../../primitives/errors.ts';
import { type Header, headerType } from '../../primitives/header.ts';
import type { BlockBuilder, BlockDraft, BlockPlan, Outcome, Parent } from '../../primitives/runtime.ts';
import type { Transaction } from '../../primitives/transaction.ts';
import { InvalidTransaction } from '../../primitives/validity.ts';
import { type KnownRuntime, stateVersionOf } from '../../primitives/version.ts';
import { CODE_KEY, PENDING_CODE_KEY } from '../../primitives/well-known-keys.ts';
import type { Change } from '../../store/trie/update.ts';
import { Ledger } from './balances.ts';
import { PENDING_VALIDATION_CODE_KEY } from './consensus/relay-state.ts';
import type { BlockContext } from './context.ts';
import { startWithDispatch } from './dispatch/index.ts';
import { AppliedEdit } from './edit.ts';
import { Execution } from './execution.ts';
import type { Executor } from './executor.ts';
import { BadCodeError } from './host/index.ts';
import { BlockExchange } from './messages/index.ts';
import { tentatively } from './storage.ts';

/** The pool offers every sender's transaction, and each costs a run. After so many in a row the block counts as full. */
const MAX_CONSECUTIVE_MISSES = 32;

const WAITING_CODE_KEYS = [PENDING_CODE_KEY, PENDING_VALIDATION_CODE_KEY];

/** Carries out a `BlockPlan` on a real runtime. */
export class WasmBlockBuilder implements BlockBuilder {
  readonly #parent: Parent;
  readonly #context: BlockContext;
  readonly #execution: Execution;
  readonly #dispatched: Outcome | undefined;
  /** An edit or a dispatch can do what no transaction could. */
  readonly #mayBreakChain: boolean;
  #edit: AppliedEdit | undefined;
  #exchange: BlockExchange | undefined;
  #misses = 0;

  constructor(executor: Executor, parent: Parent, plan: BlockPlan) {
    this.#parent = parent;
    this.#mayBreakChain = Boolean(plan.edit ?? plan.dispatch);
    this.#context = { ...executor.contextAfter(parent), digests: plan.digests };
    // On a fork, this gathers all the keys that the start of the block misses into one round.
    const { execution, outcome } = this.#context.overlay.atomically(() => this.#start(plan));
    this.#execution = execution;
    this.#dispatched = outcome;
  }

  get length(): number {
    return this.#execution.extrinsics.length;
  }

  get time(): number {
    return this.#execution.time;
  }

  get takesTransactions(): boolean {
    return this.#execution.takesTransactions;
  }

  include({ extrinsic }: Transaction): boolean {
    if (!this.takesTransactions || this.#misses >= MAX_CONSECUTIVE_MISSES) return false;
    try {
      this.#execution.include(extrinsic.bytes);
      this.#misses = 0;
      return true;
    } catch (error) {
      if (!(error instanceof InvalidTransaction) || error.kind !== 'ExhaustsResources') throw error;
      this.#misses++;
      return false;
    }
  }

  together<T>(work: () => T): T {
    return this.#context.codes.host.timeLimit.shared(work);
  }

  finish(): BlockDraft {
    return this.#context.overlay.atomically(() => blamingControl(this.#mayBreakChain, () => this.#finish()));
  }

  #start(plan: BlockPlan): { execution: Execution; outcome?: Outcome } {
    this.#exchange = plan.inbox && new BlockExchange(this.#context, plan.inbox, this.#parent.state.trie);
    const context = { ...this.#context, inbox: this.#exchange?.inherent };
    this.#edit = plan.edit && new AppliedEdit(context, plan.edit, plan);
    const clock = this.#edit?.clock ?? plan;
    const ledger = new Ledger(context.runtime.schema, context.overlay);
    for (const [account, free] of plan.balances ?? []) ledger.setFree(account, free);
    const started = blamingControl(plan.edit !== undefined, () =>
      plan.dispatch
        ? startWithDispatch(context, clock, plan.dispatch)
        : { execution: this.together(() => new Execution(context, clock)) },
    );
    this.#edit?.noteStart();
    return started;
  }

  #finish(): BlockDraft {
    const { overlay, runtime: executor } = this.#context;
    const finalize = (): Header => this.#execution.finalize();
    const [header, isRewritten] = this.#edit?.holdThrough(finalize) ?? [finalize(), false];
    const stateVersion = overlay.rootVersion ?? stateVersionOf(executor.version);
    if (isRewritten) header.state_root = overlay.root(stateVersion);
    const [changes, childChanges] = [overlay.changes(), overlay.childChanges()];
    const upgrade = this.#upgradeIn(changes);
    // Clients learn of new code by this item, which the runtime adds only if it has set the code itself.
    const { logs } = header.digest;
    if (upgrade && !logs.some(({ type }) => type === 'RuntimeEnvironmentUpdated')) {
      logs.push({ type: 'RuntimeEnvironmentUpdated' });
    }
    if (this.#mayBreakChain) this.#tryNextBlock(header, upgrade);
    return {
      extrinsics: this.#execution.extrinsics,
      changes,
      childChanges,
      digest: header.digest,
      header,
      stateVersion,
      runtime: upgrade?.runtime,
      leavesUpgrade: changes.some(({ key, value }) => value !== undefined && WAITING_CODE_KEYS.includes(key)),
      dispatched: this.#dispatched,
      traffic: this.#exchange?.end(),
    };
  }

  /** A block that sets code which is no runtime would be the chain's last. */
  #upgradeIn(changes: readonly Change[]): Upgrade | undefined {
    const { codes, overlay } = this.#context;
    let upgrade: Upgrade | undefined;
    for (const { key, value } of changes) {
      if (key !== CODE_KEY && (key !== PENDING_CODE_KEY || value === undefined)) continue;
      const code = fromByteString(value ?? '');
      try {
        if (codes.host.load(code).hash === this.#parent.runtime.codeHash) continue;
        const runtime = codes.describe(code, overlay);
        if (key === CODE_KEY) upgrade = { code, runtime };
      } catch (error) {
        throw error instanceof BadCodeError ? new RuntimeCallError(`the new code is refused: ${error.message}`) : error;
      }
    }
    return upgrade;
  }

  /** A control can leave a state on which no block can be sealed, not even one that would mend it. */
  #tryNextBlock(header: Header, upgrade: Upgrade | undefined): void {
    if (header.number !== this.#parent.number + 1 || header.parent_hash !== this.#parent.hash)
      throw new RuntimeCallError("the block's header would not follow its parent");
    const context = this.#context;
    const encodedHeader = encode(headerType, header);
    const parent = { number: header.number, hash: toHex(blake2_256(encodedHeader)), header, encodedHeader };
    const next = upgrade && { runtime: upgrade.runtime, code: context.codes.host.load(upgrade.code) };
    tentatively(context.overlay, () => new Execution({ ...context, ...next, parent }, { now: 0 }).finalize());
  }
}

function blamingControl<T>(isToBlame: boolean, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!isToBlame || !(error instanceof RuntimeCallError)) throw error;
    throw new ControlError(`with this change the chain could not go on: ${error.message}`);
  }
}

interface Upgrade {
  code: Uint8Array;
  runtime: KnownRuntime;
}
