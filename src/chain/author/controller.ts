import { fromHex, type Hex } from '../../base/bytes.ts';
import type { Tasks } from '../../base/tasks.ts';
import { retrying } from '../../base/wait.ts';
import type { Schema } from '../../codec/metadata/schema.ts';
import { withSignatureChecked } from '../../pool/admission.ts';
import type { Requested } from '../../pool/fill.ts';
import { TransactionRefused } from '../../pool/transactions.ts';
import { ControlError, ParamsError } from '../../primitives/errors.ts';
import { extrinsicHash } from '../../primitives/extrinsic.ts';
import type { BlockPlan, Dispatch, Parent, StorageEdit } from '../../primitives/runtime.ts';
import type { Change } from '../../store/trie/update.ts';
import { type Block, type BlockId, idOf } from '../block.ts';
import type { Author, AuthorOptions } from './author.ts';
import type { Command, CommandType, Controls, FieldsOf, ResultOf } from './controls.ts';
import { readGivenMessages } from './exchange.ts';
import { requireOnBestChain, requireRetractable } from './finality.ts';
import { type EditMode, needsBlock } from './in-place.ts';
import { changesOf } from './large-edit.ts';
import { Snapshots } from './snapshots.ts';

export interface ControllerOptions extends AuthorOptions {
  tasks: Tasks;
  edits: EditMode;
  /** Both read what a client wrote by the head's metadata, and fail with `ParamsError` for a mistake in it. */
  readEdit(schema: Schema, values: unknown): Promise<StorageEdit>;
  readDispatch(schema: Schema, input: FieldsOf<'dispatch'>): Dispatch;
  /** Resolves once the node's clients can be told that the chain has gone back. */
  beforeGoingBack?(): Promise<void>;
}

type Handlers = { [Type in CommandType]: (command: Command<Type>) => ResultOf<Type> | Promise<ResultOf<Type>> };

export const MAX_NEW_BLOCKS = 100_000;
/** A command that goes back waits for a run with so many blocks left, and ends a longer one. */
const MAX_AWAITED_BLOCKS = 256;
const PROGRESS_MS = 3000;

/** Carries out each command in one turn of the author, so no other block or command comes between its steps. */
export class Controller implements Controls {
  readonly #options: ControllerOptions;
  readonly #author: Author;
  readonly #snapshots: Snapshots;
  /** The commands that have arrived and not ended. */
  readonly #waiting = new Set<Command>();
  #hasToldOfFinality = false;

  constructor(author: Author, options: ControllerOptions) {
    this.#author = author;
    this.#options = options;
    this.#snapshots = new Snapshots(author, options);
  }

  run<Type extends CommandType>(command: Command<Type>): Promise<ResultOf<Type>> {
    const handle: Handlers[Type] = this.#handlers[command.type];
    // Cast: the compiler does not see that a command of one type is among those of all types.
    const waiting = command as Command;
    this.#waiting.add(waiting);
    return this.#author.inTurn(async () => handle(command)).finally(() => this.#waiting.delete(waiting));
  }

  headOfSnapshot(id: string): BlockId | undefined {
    return this.#snapshots.headOf(id);
  }

  readonly #handlers: Handlers = {
    seal: (command) => this.#seal(command),
    sealMany: (command) => this.#sealMany(command),
    setSealing: ({ sealing }) => this.#author.setSealing(sealing),
    setFinality: ({ mode }) => this.#author.setFinality(mode),
    finalize: ({ block }) => this.#author.finalize(this.#onBestChain(block, 'hash').number),
    reorg: ({ depth, drop }) => {
      const { number } = this.#head;
      return this.#reorganise(number - depth, 'depth', drop, async () => {
        while (this.#head.number <= number) await this.#author.seal({});
      });
    },
    setStorage: async ({ values, parent }) => {
      this.#requireHead(parent, 'blockHash');
      const edit = await this.#options.readEdit(this.#schema, values);
      return needsBlock(edit) ? this.#sealChange({ edit }) : this.#edit({ edit }, (head) => changesOf(head, edit));
    },
    setBalance: ({ account, free }) =>
      this.#edit({ balances: [[account, BigInt(free)]] }, (head) =>
        this.#options.runtime.balanceChanges(head, account, BigInt(free)),
      ),
    timeTravel: ({ time }) => this.#sealChange({ now: time, isTimeTravel: true }),
    dispatch: async (command) => {
      const plan = { dispatch: this.#options.readDispatch(this.#schema, command) };
      const outcome = (await this.#author.seal({ plan }))?.dispatched;
      if (!outcome) throw new ControlError(`block ${this.#head.number} was sealed, but the call did not run in it`);
      return { block: this.#head, outcome };
    },
    setHead: async ({ at }) => {
      await this.#goBack(this.#onBestChain(this.#absolute(at), 'block'));
      return this.#head;
    },
    snapshot: () => this.#snapshots.take(),
    revert: async ({ id }) => {
      if (this.headOfSnapshot(id)) await this.#options.beforeGoingBack?.();
      await this.#snapshots.revert(id);
      return this.#head;
    },
    impersonate: async ({ account, on }) => {
      const { runtime, transactions } = this.#options;
      if (on) runtime.impersonated.add(account);
      else if (runtime.impersonated.delete(account)) {
        await transactions.admitted();
        await transactions.recheck(transactions.parent);
      }
    },
  };

  get #head(): BlockId {
    return idOf(this.#options.chain.head);
  }

  get #schema(): Schema {
    const { chain } = this.#options;
    return chain.runtime(chain.head).schema;
  }

  #requireHead(block: Hex | undefined, field: string): void {
    if (block !== undefined && block !== this.#head.hash)
      throw new ParamsError(`${field}: only the head can be built on; go back with dev_setHead first`);
  }

  #absolute(at: number | Hex): number | Hex {
    if (typeof at !== 'number' || at >= 0) return at;
    const { number } = this.#head;
    if (number + at < 0) throw new ParamsError(`block: the head is block ${number}, so ${at} lies before genesis`);
    return number + at;
  }

  #onBestChain(at: number | Hex, field: string): Block {
    const { chain } = this.#options;
    return requireOnBestChain(chain, chain.block(at), field);
  }

  async #goBack(target: Block): Promise<void> {
    if (!this.#options.chain.canRetractTo(target.number)) await this.#options.beforeGoingBack?.();
    const goBack = (): Promise<void> => this.#author.goBack(target);
    await (this.#author.exchange?.goingBack(target, goBack) ?? goBack());
  }

  /** Retracts the blocks after number `base`, and lets `replace` seal others. */
  async #reorganise(base: number, field: string, drops: boolean, replace: () => Promise<unknown>): Promise<BlockId> {
    const { chain } = this.#options;
    requireRetractable(chain, this.#author.finality, base, field);
    await chain.reorganising(() => this.#author.goBack(chain.block(base), { drops }).then(replace));
    return this.#head;
  }

  async #seal({ evenIfEmpty, finalize: isFinal, parent }: FieldsOf<'seal'>): Promise<BlockId | undefined> {
    const { transactions, log } = this.#options;
    if (isFinal === false && this.#author.finality === 'instant' && !this.#hasToldOfFinality) {
      this.#hasToldOfFinality = true;
      log.warn('every block is final at once; for finalize: false, start the node with --finality manual');
    }
    const base = parent === undefined ? this.#head.number : this.#onBestChain(parent, 'parent_hash').number;
    await transactions.admitted();
    if (base === this.#head.number) {
      const sealed = await this.#author.seal({ fill: evenIfEmpty ? 'evenIfEmpty' : 'ifAnyIsReady', isFinal });
      return sealed && idOf(sealed.block);
    }
    if (!evenIfEmpty && transactions.pool.ready.count === 0) return undefined;
    return this.#reorganise(base, 'parent_hash', false, () => this.#author.seal({ fill: 'evenIfEmpty', isFinal }));
  }

  /** Whether the command would go back if its turn came now. One that would be refused must end no run. */
  #goesBack(command: Command): boolean {
    if (command.type === 'revert') return this.headOfSnapshot(command.id) !== undefined;
    if (command.type !== 'setHead') return false;
    const { chain } = this.#options;
    const { at } = command;
    const target = chain.find(typeof at === 'number' && at < 0 ? chain.head.number + at : at);
    return target !== undefined && target.number >= chain.retention.oldest;
  }

  /** Seals the plan, or makes its changes in place. */
  async #edit(plan: Partial<BlockPlan>, changesAt: (head: Parent) => Change[] | Promise<Change[]>): Promise<BlockId> {
    const { chain, edits } = this.#options;
    if (edits !== 'in-place') return this.#sealChange(plan);
    await this.#author.edit(await retrying(() => changesAt(chain.asParent(chain.head))));
    return this.#head;
  }

  async #sealChange(plan: Partial<BlockPlan>): Promise<BlockId> {
    await this.#author.seal({ plan });
    return this.#head;
  }

  /** A long run is told in the log, and shows among the node's tasks. */
  #sealMany({ count = 1, to, extrinsics, empty, messages: given }: FieldsOf<'sealMany'>): Promise<BlockId> {
    const { transactions, tasks, log } = this.#options;
    const total = Math.max(1, to ? to - this.#head.number : count);
    if (total > MAX_NEW_BLOCKS) throw new ParamsError(`to: at most ${MAX_NEW_BLOCKS} blocks are sealed at once`);
    return tasks.during('sealing blocks', async (task) => {
      task.total = total;
      const messages = given && (await readGivenMessages(this.#options, given));
      await transactions.admitted();
      let first = extrinsics.length > 0 ? await Promise.all(extrinsics.map((hex) => this.#request(hex))) : undefined;
      for (let [toldAt, wasTold] = [performance.now(), false]; task.done < total; first = undefined) {
        await this.#author.seal({
          fill: empty ? undefined : 'evenIfEmpty',
          first,
          messages: task.done === 0 ? messages : undefined,
        });
        const done = ++task.done;
        if (total - done > MAX_AWAITED_BLOCKS && [...this.#waiting].some((command) => this.#goesBack(command)))
          throw new ControlError(`the run ended after ${done} of ${total} blocks, since the chain is to go back`);
        if (performance.now() - toldAt < PROGRESS_MS && !(wasTold && done === total)) continue;
        log.info({ done, total }, `dev_newBlock has sealed ${done} of ${total} blocks`);
        [toldAt, wasTold] = [performance.now(), true];
      }
      return this.#head;
    });
  }

  async #request(extrinsic: Hex): Promise<Requested> {
    const { transactions } = this.#options;
    const bytes = fromHex(extrinsic);
    try {
      return await transactions.submit(bytes);
    } catch (refusal) {
      if (!(refusal instanceof TransactionRefused)) throw refusal;
      const hash = extrinsicHash(bytes);
      if (refusal.kind === 'duplicate' && transactions.pool.find(hash)) return hash;
      if (!['invalid', 'poolFull'].includes(refusal.kind)) throw refusal;
      return {
        transaction: await withSignatureChecked(transactions, bytes).catch(() => Promise.reject(refusal)),
        refusal,
      };
    }
  }
}
