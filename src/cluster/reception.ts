import type { Bus, Packet } from './bus.ts';
import { Desk, type DeskOptions } from './desk.ts';
import type { Reply, Request } from './messages.ts';
import { Pipe } from './pipe.ts';
import type { Timing } from './timing.ts';

interface Visitor {
  pipe: Pipe<Reply, Request>;
  desk: Desk;
  silentTicks: number;
}

/** Gives each other node that calls the author a desk. A session is named `<node>.<attempt>`. */
export class Reception {
  readonly #bus: Bus;
  readonly #deskOptions: DeskOptions;
  readonly #visitors = new Map<string, Visitor>();
  readonly #stopListening: () => void;

  constructor(bus: Bus, term: number, deskOptions: DeskOptions) {
    this.#bus = bus;
    this.#deskOptions = deskOptions;
    this.#stopListening = bus.listen(`author.${term}`, (packet) => this.#receive(packet));
  }

  tick({ mostSilentTicks }: Timing): void {
    for (const [node, visitor] of this.#visitors) {
      if (++visitor.silentTicks > mostSilentTicks) this.#dismiss(node);
      else visitor.pipe.flush();
    }
  }

  close(): void {
    this.#stopListening();
    for (const node of this.#visitors.keys()) this.#dismiss(node);
  }

  #receive(packet: Packet): void {
    const session = packet.label('Session');
    const [node] = /^[\w-]+(?=\.\d+$)/.exec(session) ?? [];
    if (!node) return;
    const known = this.#visitors.get(node);
    const visitor = known?.pipe.session === session ? known : undefined;
    if (packet.label('Hello')) {
      if (!visitor) this.#admit(node, session);
      this.#visitors.get(node)?.pipe.flush();
    } else if (visitor) {
      visitor.silentTicks = 0;
      const requests = visitor.pipe.receive(packet);
      if (!requests) this.#dismiss(node);
      for (const request of requests ?? []) visitor.desk.take(request);
    } else {
      this.#hangUp(node, session);
    }
  }

  #admit(node: string, session: string): void {
    this.#dismiss(node);
    const pipe = new Pipe<Reply, Request>(this.#bus, `node.${node}`, session);
    const desk = new Desk(this.#deskOptions, (reply) => pipe.send(reply));
    this.#visitors.set(node, { pipe, desk, silentTicks: 0 });
  }

  #dismiss(node: string): void {
    const visitor = this.#visitors.get(node);
    if (!visitor) return;
    this.#visitors.delete(node);
    visitor.desk.close();
    visitor.pipe.flush();
    this.#hangUp(node, visitor.pipe.session);
  }

  /** A frame without a number breaks the other end. */
  #hangUp(node: string, session: string): void {
    this.#bus.send(`node.${node}`, { Session: session });
  }
}
