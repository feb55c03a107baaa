import { randomBytes } from 'node:crypto';
import { ApiError, Code } from '../errors.ts';
import { stringify } from '../json.ts';
import type { Limits } from '../limits.ts';
import type { Load } from '../overload/load.ts';
import type { SendBuffer } from '../overload/send-buffer.ts';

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

  /** While this is true, a producer should wait. A producer that cannot wait risks the connection's buffer limit. */
  get isFull(): boolean {
    return this.#held !== undefined || this.#session.sendBuffer.isFull;
  }

  /** Takes a value or `JsonText`. Does nothing once closed. */
  notify(result: unknown): void {
    if (this.#isClosed) return;
    this.#session.sendBuffer.guard(() => {
      const message = `${this.#opening}${stringify(result)}}}`;
      if (!this.#held) this.#session.send(message);
      else if (this.#session.reserve(message)) this.#held.push(message);
    });
  }

  /** Calls back once, when the connection has room again or has closed. */
  onRoom(callback: () => void): void {
    this.#waiting.push(callback);
    if (this.#isClosed) this.#wake();
    else if (!this.#held) this.#session.sendBuffer.onRoom(this.#wake);
  }

  onClose(callback: () => void): void {
    if (this.#isClosed) callback();
    else this.#onClose.push(callback);
  }

  /** The reply with the id is sent. */
  open(): void {
    for (const message of this.#takeHeld()) this.#session.send(message);
    this.#wake();
  }

  /** What was already notified is still sent. */
  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#forget();
    for (const callback of this.#onClose.splice(0)) this.#session.sendBuffer.guard(callback);
    this.#session.sendBuffer.cancel(this.#wake);
    this.#wake();
  }

  /** The request failed, so the client never learns the id. */
  abandon(): void {
    this.#takeHeld();
    this.close();
  }

  #takeHeld(): string[] {
    const held = this.#held ?? [];
    this.#held = undefined;
    for (const message of held) this.#session.sendBuffer.reserve(-message.length);
    return held;
  }

  readonly #wake = (): void => {
    for (const callback of this.#waiting.splice(0)) this.#session.sendBuffer.guard(callback);
  };
}

/** One WebSocket connection and its subscriptions. */
export class Session {
  readonly sendBuffer: SendBuffer;
  readonly #write: (message: string) => void;
  readonly #load: Load;
  readonly #limits: Limits;
  readonly #subscriptions = new Map<string, Subscription>();
  /** Ids differ between connections, since clients that reconnect mix old and new ones. */
  readonly #idPrefix = randomBytes(5).toString('hex');
  #opened = 0;
  #isClosed = false;

  constructor(sendBuffer: SendBuffer, write: (message: string) => void, load: Load, limits: Limits) {
    this.sendBuffer = sendBuffer;
    this.#write = write;
    this.#load = load;
    this.#limits = limits;
  }

  get isClosed(): boolean {
    return this.#isClosed;
  }

  send(message: string): void {
    if (this.#hasRoom()) this.sendBuffer.send(() => this.#write(message));
  }

  /** Counts a message that will be sent later. Gives `false` if the message can never be sent. */
  reserve(message: string): boolean {
    if (!this.#hasRoom()) return false;
    this.sendBuffer.reserve(message.length);
    return true;
  }

  /** `paramsMemory` is the memory that the subscription's parameters take. */
  subscribe(notification: string, paramsMemory: number): Subscription {
    const { subscriptionsPerConnection: limit } = this.#limits;
    if (this.#subscriptions.size >= limit) {
      throw new ApiError(Code.tooManySubscriptions, 'Too many subscriptions on the connection', {
        data: `Exceeded max limit of ${limit}`,
      });
    }
    const letGo = this.#load.keepRequest(paramsMemory);
    const id = this.#idPrefix + (++this.#opened).toString(36);
    const subscription = new Subscription(this, id, notification, () => {
      this.#subscriptions.delete(id);
      this.#load.subscriptions--;
      letGo();
    });
    this.#subscriptions.set(id, subscription);
    this.#load.subscriptions++;
    if (this.#isClosed) subscription.close();
    return subscription;
  }

  /** Counts memory that one of its subscriptions takes later on: see `Load.keep`. */
  keep(bytes: number): (() => void) | undefined {
    return this.#load.keep(bytes);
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

  /** Closes a connection that is over its buffer limit. */
  #hasRoom(): boolean {
    if (this.sendBuffer.isClosed) return false;
    if (this.sendBuffer.bufferedBytes <= this.#limits.socketBufferBytes) return true;
    this.#load.warnOfClosing('it does not read what it is sent');
    this.sendBuffer.evict();
    return false;
  }
}
