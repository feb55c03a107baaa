import { WaitError } from '../base/wait.ts';
import { ResultTooLargeError } from '../query/errors.ts';
import { resolveBlockNames } from './block-names.ts';
import { catchUpFor } from './catch-up.ts';
import { ApiError, busy, Code, unsafeCall } from './errors.ts';
import { memoryOf, stringify } from './json.ts';
import type { Method, Request } from './method.ts';
import type { Lane, Load } from './overload/load.ts';
import type { Session, Subscription } from './rpc/session.ts';
import { parseParams } from './schemas.ts';
import type { Services } from './services.ts';

/** Who is calling. Only a WebSocket has a session. */
export interface Caller {
  readonly address: string;
  readonly session?: Session;
  /** Whether nobody is left to take the answer. */
  isGone?(): boolean;
  /** Runs a heavy call when it is this caller's turn. */
  inTurn?(lane: Lane, work: () => Promise<unknown>): Promise<unknown>;
}

/** Room for the reply's envelope. */
const ENVELOPE_BYTES = 64;

/** Requests up to this size are bounded by their number alone. */
const UNCOUNTED_REQUEST_BYTES = 512;

/** One call of a method, whichever way it came in: its limits, its parameters and its subscriptions. */
export class MethodCall implements Request {
  readonly node: Services;
  readonly #load: Load;
  readonly #caller: Caller;
  readonly #subscriptions: Subscription[] = [];
  readonly #afterReply: (() => void)[] = [];
  readonly #ifAbandoned: (() => void)[] = [];
  #given: [string, unknown][] = [];

  constructor(node: Services, load: Load, caller: Caller) {
    this.node = node;
    this.#load = load;
    this.#caller = caller;
  }

  session(): Session {
    const { session } = this.#caller;
    if (!session) throw new ApiError(Code.methodNotFound, 'This method needs a WebSocket connection');
    return session;
  }

  subscribe(notification: string): Subscription {
    const subscription = this.session().subscribe(notification, memoryOf(this.#given));
    this.#subscriptions.push(subscription);
    this.afterReply(() => subscription.open());
    return subscription;
  }

  afterReply(callback: () => void): void {
    this.#afterReply.push(callback);
  }

  ifAbandoned(callback: () => void): void {
    this.#ifAbandoned.push(callback);
  }

  keep(): () => void {
    return this.#load.keepRequest(memoryOf(this.#given));
  }

  /** The result as JSON text, with no promise if the method answers at once. `bytes` is the request's size. */
  run(method: Method, fields: () => [string, unknown][], bytes: number): string | Promise<string> {
    if (method.isUnsafe && !this.node.allowsUnsafe) throw unsafeCall();
    this.#load.start(method.name, this.#caller.address);
    let held = 0;
    const finish = (hasFailed: boolean): void => {
      this.#load.finish(method.name, hasFailed);
      this.#load.letGo(held);
    };
    const succeed = (text: string): string => {
      finish(false);
      return text;
    };
    const fail = (error: unknown): never => {
      finish(true);
      this.abandon();
      throw error;
    };
    try {
      this.#given = fields();
      if (bytes > UNCOUNTED_REQUEST_BYTES) {
        const memory = bytes + memoryOf(this.#given);
        this.#load.hold(memory);
        held = memory;
      }
      const params = parseParams(method.params, this.#given);
      const start = (): unknown => this.#attempt(method, params);
      const catchUp = catchUpFor(this.node, params);
      const result = catchUp ? this.#load.waitForPeer(catchUp).then(start) : start();
      return result instanceof Promise
        ? result.then((value) => this.#text(value)).then(succeed, fail)
        : succeed(this.#text(result));
    } catch (error) {
      return fail(error);
    }
  }

  replied(): void {
    for (const callback of this.#afterReply.splice(0)) callback();
  }

  /** The client will not get the result, so whatever the call set up is undone. */
  abandon(): void {
    this.#afterReply.length = 0;
    for (const callback of this.#ifAbandoned.splice(0)) callback();
    for (const subscription of this.#subscriptions.splice(0)) subscription.abandon();
  }

  #text(result: unknown): string {
    const text = stringify(result);
    const room = this.node.limits.responseBytes - ENVELOPE_BYTES;
    // A character is at most three bytes, so most texts need no counting.
    if (text.length * 3 > room && Buffer.byteLength(text) > room) throw new ResultTooLargeError('the result');
    return text;
  }

  /** Runs the method, and runs it again after each wait, such as for state that it missed. No turn is held during a wait. */
  #attempt(method: Method, params: Record<string, unknown>): unknown {
    const work = (): unknown => method.run(resolveBlockNames(this.node, params), this);
    const again = (error: unknown): Promise<unknown> => {
      if (!(error instanceof WaitError)) throw error;
      this.abandon();
      return this.#load.waitForPeer(error.wait).then(() => this.#unlessGone(() => this.#attempt(method, params)));
    };
    try {
      const result = method.isHeavy ? this.#inHeavyTurn(method.waitsOnPeer ? 'peer' : 'local', work) : work();
      return result instanceof Promise ? result.catch(again) : result;
    } catch (error) {
      return again(error);
    }
  }

  #unlessGone(work: () => unknown): unknown {
    if (this.#caller.isGone?.()) throw busy('the connection has closed');
    return work();
  }

  #inHeavyTurn(lane: Lane, work: () => unknown): Promise<unknown> {
    const start = (): Promise<unknown> => this.#load.heavy(lane, () => this.#unlessGone(work));
    const queue = (): Promise<unknown> => this.#caller.inTurn?.(lane, start) ?? start();
    return lane === 'peer' ? this.#load.waitForPeer(queue) : queue();
  }
}
