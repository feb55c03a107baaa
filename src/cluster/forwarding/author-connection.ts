import { randomUUID } from 'node:crypto';
import type { Bus, Packet } from '../nats/bus.ts';
import { FramedChannel } from '../nats/framed-channel.ts';
import type { Timing } from '../timing.ts';
import type { Forwarder } from './forwarder.ts';
import type { Reply, Request } from './messages.ts';

/** Keeps a channel open to the author of the present term, and hands it to the forwarder. */
export class AuthorConnection {
  readonly #bus: Bus;
  readonly #forwarder: Forwarder;
  readonly #timing: Timing;
  readonly #node = randomUUID();
  #term = 0;
  #attempts = 0;
  #channel: FramedChannel<Request, Reply> | undefined;
  #isAnswered = false;
  #silentTicks = 0;

  constructor(bus: Bus, forwarder: Forwarder, timing: Timing) {
    this.#timing = timing;
    this.#bus = bus;
    this.#forwarder = forwarder;
    bus.listen(`node.${this.#node}`, (packet) => this.#receive(packet));
  }

  /** Whether a takeover would have been over by now. */
  get isTimedOut(): boolean {
    return this.#silentTicks > this.#timing.mostSilentTicks;
  }

  /** Term 0 means that there is nobody to call: the cluster has no author yet, or this node is the author. */
  callAuthorOf(term: number): void {
    if (term === this.#term) return;
    this.#term = term;
    this.resetTimeout();
    this.#redial();
  }

  /** The silence so far was not the author's fault. */
  resetTimeout(): void {
    this.#silentTicks = 0;
  }

  tick(): void {
    this.#silentTicks++;
    if (!this.#isAnswered) this.#greet();
    else if (this.isTimedOut) this.#redial();
    else this.#channel?.flush();
  }

  #greet(): void {
    if (this.#channel) this.#bus.send(`author.${this.#term}`, { Session: this.#channel.session, Hello: 1 });
  }

  #redial(): void {
    if (this.#isAnswered) this.#forwarder.detach();
    this.#isAnswered = false;
    const session = `${this.#node}.${++this.#attempts}`;
    this.#channel = this.#term === 0 ? undefined : new FramedChannel(this.#bus, `author.${this.#term}`, session);
    this.#greet();
  }

  #receive(packet: Packet): void {
    const channel = this.#channel;
    if (packet.label('Session') !== channel?.session) return;
    const replies = channel.receive(packet);
    if (!replies) {
      this.#redial();
      return;
    }
    this.resetTimeout();
    if (!this.#isAnswered) this.#forwarder.attach((request) => channel.send(request));
    this.#isAnswered = true;
    for (const reply of replies) this.#forwarder.receive(reply);
  }
}
