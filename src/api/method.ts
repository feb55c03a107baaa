import * as z from 'zod';
import type { Sink } from '../query/watch/watcher.ts';
import type { Resolved } from './block-names.ts';
import type { Session, Subscription } from './rpc/session.ts';
import type { Services } from './services.ts';

/** One request, as a method sees it. */
export interface Request {
  readonly node: Services;
  /** `session` and `subscribe` throw over HTTP, which has no connection to keep. */
  session(): Session;
  /**
   * Notifications are held back until the client has the subscription's id. The subscription closes if the request
   * fails.
   */
  subscribe(notification: string): Subscription;
  /** Runs once the reply is sent. */
  afterReply(callback: () => void): void;
  /** Runs instead if the client will never get the result. */
  ifAbandoned(callback: () => void): void;
  /**
   * Counts the parameters' memory beyond the reply, until the returned function is called. Throws if there is no room.
   */
  keep(): () => void;
}

export interface MethodDescription<Shape extends z.ZodRawShape> {
  name: string;
  aliases?: readonly string[];
  summary: string;
  /** In the order of positional parameters. */
  params: Shape;
  /** For the API descriptions. A method may also return `JsonText`. */
  result: z.ZodType;
  /** Espalier's own methods take one object, sent as `{…}` or `[{…}]`. */
  takesObject?: boolean;
  isUnsafe?: boolean;
  /** The answer can be large, so only a few heavy calls run at once, and none for a client that is not reading. */
  isHeavy?: boolean;
  /** A heavy method that may wait for an author or an upstream takes its turns apart from those that never do. */
  waitsOnPeer?: boolean;
  /** The same operation as a route: `{name}` in the path and the query string, or else the body, give the parameters. */
  rest?: { method: 'GET' | 'POST'; path: string; status?: number };
  /**
   * After a `WaitError`, whatever `run` set up through `request` is undone, and `run` is called again after the wait.
   */
  run(params: Resolved<z.output<z.ZodObject<Shape>>>, request: Request): unknown;
}

export interface Method extends Omit<MethodDescription<z.ZodRawShape>, 'params'> {
  params: z.ZodObject;
}

export function defineMethod<Shape extends z.ZodRawShape>(description: MethodDescription<Shape>): Method {
  return { ...description, params: z.strictObject(description.params) };
}

export const subscriptionId = z
  .union([z.string(), z.number()], { error: 'expected a subscription id' })
  .transform(String);

/** The method that ends subscriptions with this notification name, and says whether there was one. */
export function defineUnsubscribe(name: string, notification: string, aliases?: readonly string[]): Method {
  return defineMethod({
    name,
    aliases,
    summary: 'Ends a subscription.',
    params: { subscription: subscriptionId },
    result: z.boolean(),
    run({ subscription: id }, request) {
      const subscription = request.session().find(id, notification);
      subscription?.close();
      return subscription !== undefined;
    },
  });
}

export function sinkOf(subscription: Subscription): Sink {
  return {
    send: (event) => subscription.notify(event),
    get isFull() {
      return subscription.isFull;
    },
    onRoom: (callback) => subscription.onRoom(callback),
    end: () => subscription.close(),
  };
}
