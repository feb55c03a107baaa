import { randomBytes } from 'node:crypto';
import { Serial } from '../../store/pacer.ts';
import { ApiError, Code } from '../errors.ts';
import { stringify } from '../json.ts';
import type { Load } from '../load.ts';
import type { Outlet } from '../outlet.ts';

export class Subscription {
  readonly id: string;
  readonly notification: string;
  readonly #session: Session;
  readonly #forget: () => void;
  readonly #opening: string;
  readonly #onClose: (() => void)[] = [];
  /** Until the client has the id. */
  #held: string[] | undefined = [];
  #waiting: (() => void)[] = [];
  #isClosed = false;

  constructor(session: Session, id: string, notification: string, forget: () => void) {
    this.#session = session;
    this.id = id;
    this.notification = notification;
    this.#forget = forget;
    this.#opening = `{"jsonrpc":"2.0","method":"${notification}","params":{"subscription":"${id}","result":`;
  }

  get isClosed(): boolean {
    return this.#isClosed;
  }

  /** A producer that can wait should, while this holds. One that cannot risks the connection's buffer limit. */
  get isFull(): boolean {
    return this.#held !== undefined || this.#session.outlet.isFull;
  }

  /** Takes a value or `JsonText`. Does nothing once closed. */
  notify(result: unknown): void {
    if (this.#isClosed) return;
    const message = `${this.#opening}${stringify(result)}}}`;
    if (this.#held) this.#held.push(message);
    else this.#session.send(message);
  }

  /** Calls back once: when it is no longer full, or has closed. */
  onRoom(callback: () => void): void {
    this.#waiting.push(callback);
    if (this.#isClosed) this.#wake();
    else if (!this.#held) this.#session.outlet.onRoom(this.#wake);
  }

  onClose(callback: () => void): void {
    if (this.#isClosed) callback();
    else this.#onClose.push(callback);
  }

  /** The reply with the id is sent. */
  open(): void {
    const held = this.#held ?? [];
    this.#held = undefined;
    for (const message of held) this.#session.send(message);
    this.#wake();
  }

  /** What was already notified is still sent. */
  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#forget();
    for (const callback of this.#onClose.splice(0)) callback();
    this.#session.outlet.cancel(this.#wake);
    this.#wake();
  }

  /** The request failed, so the client never learns the id. */
  abandon(): void {
    this.#held = [];
    this.close();
  }

  readonly #wake = (): void => {
    for (const callback of this.#waiting.splice(0)) callback();
  };
}

/** One WebSocket connection and its subscriptions. */
export class Session {
  readonly outlet: Outlet;
  readonly send: (message: string) => void;
  /** A connection's heavy requests run one at a time. */
  readonly heavyTurns = new Serial();
  readonly #load: Load;
  readonly #maxSubscriptions: number;
  readonly #subscriptions = new Map<string, Subscription>();
  /** Ids differ between connections, since clients that reconnect mix old and new ones. */
  readonly #idPrefix = randomBytes(5).toString('hex');
  #opened = 0;
  #isClosed = false;

  constructor(outlet: Outlet, send: (message: string) => void, load: Load, maxSubscriptions: number) {
    this.outlet = outlet;
    this.send = send;
    this.#load = load;
    this.#maxSubscriptions = maxSubscriptions;
  }

  get isClosed(): boolean {
    return this.#isClosed;
  }

  subscribe(notification: string): Subscription {
    if (this.#subscriptions.size >= this.#maxSubscriptions) {
      throw new ApiError(Code.tooManySubscriptions, 'Too many subscriptions on the connection', {
        data: `Exceeded max limit of ${this.#maxSubscriptions}`,
      });
    }
    const id = this.#idPrefix + (++this.#opened).toString(36);
    const subscription = new Subscription(this, id, notification, () => {
      this.#subscriptions.delete(id);
      this.#load.subscriptions--;
    });
    this.#subscriptions.set(id, subscription);
    this.#load.subscriptions++;
    if (this.#isClosed) subscription.close();
    return subscription;
  }

  find(id: string, notification: string): Subscription | undefined {
    const subscription = this.#subscriptions.get(id);
    return subscription?.notification === notification ? subscription : undefined;
  }

  count(notification: string): number {
    return [...this.#subscriptions.values()].filter((subscription) => subscription.notification === notification)
      .length;
  }

  close(): void {
    this.#isClosed = true;
    for (const subscription of this.#subscriptions.values()) subscription.close();
  }
}
