import type { Bus, Packet } from '../nats/bus.ts';
import { FramedChannel } from '../nats/framed-channel.ts';
import type { Timing } from '../timing.ts';
import type { Reply, Request } from './messages.ts';
import { RequestHandler, type RequestHandlerOptions } from './request-handler.ts';

interface PeerSession {
  channel: FramedChannel<Reply, Request>;
  handler: RequestHandler;
  silentTicks: number;
}

/** Gives each other node that calls the author a handler. A session is named `<node>.<attempt>`. */
export class AuthorServer {
  readonly #bus: Bus;
  readonly #handlerOptions: RequestHandlerOptions;
  readonly #peers = new Map<string, PeerSession>();
  readonly #stopListening: () => void;

  constructor(bus: Bus, term: number, handlerOptions: RequestHandlerOptions) {
    this.#bus = bus;
    this.#handlerOptions = handlerOptions;
    this.#stopListening = bus.listen(`author.${term}`, (packet) => this.#receive(packet));
  }

  tick({ mostSilentTicks }: Timing): void {
    for (const [node, peer] of this.#peers) {
      if (++peer.silentTicks > mostSilentTicks) this.#disconnect(node);
      else peer.channel.flush();
    }
  }

  close(): void {
    this.#stopListening();
    for (const node of this.#peers.keys()) this.#disconnect(node);
  }

  #receive(packet: Packet): void {
    const session = packet.label('Session');
    const [node] = /^[\w-]+(?=\.\d+$)/.exec(session) ?? [];
    if (!node) return;
    const known = this.#peers.get(node);
    const peer = known?.channel.session === session ? known : undefined;
    if (packet.label('Hello')) {
      if (!peer) this.#accept(node, session);
      this.#peers.get(node)?.channel.flush();
    } else if (peer) {
      peer.silentTicks = 0;
      const requests = peer.channel.receive(packet);
      if (!requests) this.#disconnect(node);
      for (const request of requests ?? []) peer.handler.take(request);
    } else {
      this.#hangUp(node, session);
    }
  }

  #accept(node: string, session: string): void {
    this.#disconnect(node);
    const channel = new FramedChannel<Reply, Request>(this.#bus, `node.${node}`, session);
    const handler = new RequestHandler(this.#handlerOptions, (reply) => channel.send(reply));
    this.#peers.set(node, { channel, handler, silentTicks: 0 });
  }

  #disconnect(node: string): void {
    const peer = this.#peers.get(node);
    if (!peer) return;
    this.#peers.delete(node);
    peer.handler.close();
    peer.channel.flush();
    this.#hangUp(node, peer.channel.session);
  }

  /** A frame without a number breaks the other end. */
  #hangUp(node: string, session: string): void {
    this.#bus.send(`node.${node}`, { Session: session });
  }
}
