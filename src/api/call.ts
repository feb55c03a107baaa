import { ResultTooLargeError } from '../query/errors.ts';
import { ApiError, Code, unsafeCall } from './errors.ts';
import { stringify } from './json.ts';
import type { Load } from './load.ts';
import type { Method, Request } from './method.ts';
import type { Session, Subscription } from './rpc/session.ts';
import { parseParams } from './schemas.ts';
import type { Services } from './services.ts';

/** Who is calling. Only a WebSocket has a session. */
export interface Caller {
  readonly address: string;
  readonly session?: Session;
}

/** Room for the reply's envelope. */
const ENVELOPE_BYTES = 64;

/** One call of a method, whichever way it came in: its limits, its parameters and its subscriptions. */
export class MethodCall implements Request {
  readonly node: Services;
  readonly #load: Load;
  readonly #caller: Caller;
  readonly #subscriptions: Subscription[] = [];
  readonly #afterReply: (() => void)[] = [];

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
    const subscription = this.session().subscribe(notification);
    this.#subscriptions.push(subscription);
    this.afterReply(() => subscription.open());
    return subscription;
  }

  afterReply(callback: () => void): void {
    this.#afterReply.push(callback);
  }

  /** The result as JSON text. Most methods answer at once, and then so does this. */
  run(method: Method, fields: () => Iterable<[string, unknown]>, bytes: number): string | Promise<string> {
    if (method.isUnsafe && !this.node.allowsUnsafe) throw unsafeCall();
    this.#load.start(method.name, this.#caller.address, bytes);
    const succeed = (text: string): string => {
      this.#load.finish(method.name, bytes, false);
      return text;
    };
    const fail = (error: unknown): never => {
      this.#load.finish(method.name, bytes, true);
      this.abandon();
      throw error;
    };
    try {
      const params = parseParams(method.params, fields());
      const work = (): unknown => method.run(params, this);
      const result = method.isHeavy ? this.#inHeavyTurn(work) : work();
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

  /** The client will not get the result, so nothing that it set up may stay. */
  abandon(): void {
    this.#afterReply.length = 0;
    for (const subscription of this.#subscriptions) subscription.abandon();
  }

  #text(result: unknown): string {
    const text = stringify(result);
    const room = this.node.limits.responseBytes - ENVELOPE_BYTES;
    // A character is at most three bytes, so most texts need no counting.
    if (text.length * 3 > room && Buffer.byteLength(text) > room) throw new ResultTooLargeError('the result');
    return text;
  }

  #inHeavyTurn(work: () => unknown): Promise<unknown> {
    const { session } = this.#caller;
    if (!session) return this.#load.heavy(work);
    return session.heavyTurns.run(async () => {
      await new Promise<void>((resolve) => session.outlet.onRoom(resolve));
      return session.isClosed ? null : this.#load.heavy(work);
    });
  }
}
