import { BusyError, UnavailableError } from '../../../base/errors.ts';
import { Pacer } from '../../../base/pacer.ts';
import { Serial } from '../../../base/serial.ts';
import { WaitError } from '../../../base/wait.ts';
import type { Block } from '../../../chain/block.ts';
import { RuntimeCallError } from '../../../primitives/errors.ts';
import { ResultTooLargeError } from '../../../query/errors.ts';
import { JsonText } from '../../../query/ordered/page.ts';
import { ApiError, Code, toApiError } from '../../errors.ts';
import { stringify } from '../../json.ts';
import type { Request } from '../../method.ts';
import type { Services } from '../../services.ts';
import type { Session, Subscription } from '../session.ts';

/**
 * Sends a part of the answer, and says whether another part should follow. A step returns once `pacer` is due, and is
 * called again after a `WaitError`.
 */
export type Step = (pacer: Pacer) => boolean | Promise<boolean>;

export interface OperationOptions {
  /** The blocks whose states the operation reads. */
  blocks: readonly Block[];
  /** The last event of an operation that cannot go on. With `isInaccessible`, the request itself was not at fault. */
  failure(error: string, isInaccessible: boolean): object;
  onEnd(): void;
}

/** A connection's operations take turns, so that however many it starts, one page at a time is in memory. */
const turnsBySession = new WeakMap<Session, { serial: Serial; pacer: Pacer }>();

function turnsOf(session: Session): { serial: Serial; pacer: Pacer } {
  const turns = turnsBySession.get(session) ?? { serial: new Serial(), pacer: new Pacer() };
  turnsBySession.set(session, turns);
  return turns;
}

/** The words for an error that is reported in an event or a result, where there is no code. */
export function errorMessage({ log }: Services, error: unknown): string {
  return error instanceof RuntimeCallError ? error.message : toApiError(error, log).message;
}

/** Whether the same request may succeed once the node or the connection has less to do. */
export function isOverload(error: unknown): boolean {
  if (error instanceof ApiError) return error.code === Code.busy || error.code === Code.tooManySubscriptions;
  return error instanceof BusyError;
}

/** `undefined` if the node or the connection has no room. The specification reports that case in the result. */
export function unlessOverloaded<T>(start: () => T): T | undefined {
  try {
    return start();
  } catch (error) {
    if (isOverload(error)) return undefined;
    throw error;
  }
}

/** Work that answers in notifications, as fast as the client reads them. It keeps its blocks' states until it ends. */
export class Operation {
  readonly #node: Services;
  readonly #session: Session;
  readonly #subscription: Subscription;
  readonly #failure: OperationOptions['failure'];
  readonly #onEnd: (() => void)[];
  #hasEnded = false;

  /** Throws, and holds nothing, if one of the states is gone or the node has no room. */
  constructor(request: Request, subscription: Subscription, { blocks, failure, onEnd }: OperationOptions) {
    const { chain } = request.node;
    this.#node = request.node;
    this.#session = request.session();
    this.#subscription = subscription;
    this.#failure = failure;
    for (const block of blocks) chain.state(block);
    const letGo = request.keep();
    const giveUp = (block: Block, cause: string): false => this.finish(failure(`block ${block.number} ${cause}`, true));
    const holds = blocks.map((block) =>
      chain.hold(block, () => giveUp(block, 'was pruned before the answer was read')),
    );
    const stopListening = chain.reverted.listen(({ to, isRetraction }) => {
      const undone = !isRetraction && blocks.find((block) => block.number > to.number);
      if (undone) giveUp(undone, 'was reverted');
    });
    this.#onEnd = [...holds.map((hold) => () => hold.release()), stopListening, letGo, onEnd];
    request.ifAbandoned(() => this.end());
  }

  /** Takes a value or `JsonText`. Throws if it is larger than a response may be. */
  send(event: object): void {
    if (this.#hasEnded) return;
    const text = stringify(event);
    if (Buffer.byteLength(text) > this.#node.pageBytes) throw new ResultTooLargeError('the answer');
    this.#subscription.notify(new JsonText(text));
  }

  /** Sends the last event. Gives `false`, so that a last step can return the result. */
  finish(event: object): false {
    this.send(event);
    this.end();
    return false;
  }

  end(): void {
    this.#hasEnded = true;
    for (const callback of this.#onEnd.splice(0)) callback();
  }

  /**
   * Repeats `step` until the step gives `false` or the operation ends. The client must have the operation's id first.
   */
  run(step: Step): void {
    const { serial, pacer } = turnsOf(this.#session);
    void serial.run(async () => {
      if (pacer.due) await pacer.pause();
      await new Promise<void>((resolve) => this.#subscription.onRoom(resolve));
      try {
        if (!this.#hasEnded && (await step(pacer))) this.run(step);
      } catch (error) {
        if (!(error instanceof WaitError)) return this.#fail(error);
        // The connection's other operations go on meanwhile, so what they miss is fetched in the same round.
        error.wait().then(
          () => this.run(step),
          (cause: unknown) => this.#fail(cause),
        );
      }
    });
  }

  #fail(error: unknown): void {
    const isInaccessible = isOverload(error) || error instanceof UnavailableError;
    this.finish(this.#failure(errorMessage(this.#node, error), isInaccessible));
  }
}
