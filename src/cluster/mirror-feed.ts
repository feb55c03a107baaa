import { randomUUID } from 'node:crypto';
import type { MirrorStatus } from '../remote/mirror/role.ts';
import type { Channel, ChannelListener } from '../remote/upstream/channel.ts';
import type { Endpoint } from '../remote/upstream/endpoint.ts';
import type { Bus, Packet } from './nats/bus.ts';
import { FramedChannel } from './nats/framed-channel.ts';

// A mirror's replicas read no block log, which would lack the first state. Each is a mirror itself, and its upstream is
// the JSON-RPC of a feeding mirror, carried over NATS. So it checks every proof again, and the live chain's endpoint
// sees the feeder alone.
//
//   replica -> mirror.any           Session             who feeds?
//   feeder  -> replica.<session>    Feeder              I do. The replica takes the first offer.
//   replica -> mirror.<feeder>      numbered frames     JSON-RPC texts
//   feeder  -> replica.<session>    numbered frames     JSON-RPC texts, and at every tick the feeder's status

const TICK_MS = 500;
const MAX_SILENT_TICKS = { ofFeeder: 8, ofReplica: 60, beforeOffer: 3 };
/** A feeder that is not ready lets the others offer first. */
const UNREADY_OFFER_MS = 200;

type Fed = string | MirrorStatus;

interface ReplicaSession {
  readonly frames: FramedChannel<Fed, string>;
  readonly rpc: Channel;
  silentTicks: number;
}

/** Serves this mirror's RPC to the cluster's replicas. */
export class MirrorFeed {
  readonly #bus: Bus;
  readonly #own: Endpoint;
  readonly #status: () => MirrorStatus;
  readonly #id = randomUUID();
  readonly #sessions = new Map<string, ReplicaSession>();
  readonly #stopListening: (() => void)[];
  readonly #timer = setInterval(() => this.#tick(), TICK_MS);

  constructor(bus: Bus, own: Endpoint, status: () => MirrorStatus) {
    this.#bus = bus;
    this.#own = own;
    this.#status = status;
    this.#stopListening = [
      bus.listen('mirror.any', (packet) => this.#offer(packet)),
      bus.listen(`mirror.${this.#id}`, (packet) => this.#receive(packet)),
    ];
  }

  close(): void {
    clearInterval(this.#timer);
    for (const stop of this.#stopListening) stop();
    for (const session of this.#sessions.keys()) this.#hangUp(session);
  }

  #offer(packet: Packet): void {
    const session = sessionOf(packet);
    if (!session) return;
    const offer = (): void => this.#bus.send(`replica.${session}`, { Feeder: this.#id });
    if (this.#status().whyNotReady) setTimeout(offer, UNREADY_OFFER_MS).unref();
    else offer();
  }

  #receive(packet: Packet): void {
    const session = sessionOf(packet);
    if (!session) return;
    const replica = this.#sessions.get(session) ?? (packet.label('Frame') === '1' ? this.#admit(session) : undefined);
    const texts = replica?.frames.receive(packet);
    if (!replica || !texts) {
      this.#hangUp(session);
      return;
    }
    replica.silentTicks = 0;
    for (const text of texts) replica.rpc.send(text);
  }

  #admit(session: string): ReplicaSession {
    const frames = new FramedChannel<Fed, string>(this.#bus, `replica.${session}`, session);
    const rpc = this.#own.dial({
      onText: (text) => frames.send(text),
      onClose: () => void (this.#sessions.has(session) && this.#hangUp(session)),
    });
    const replica = { frames, rpc, silentTicks: 0 };
    this.#sessions.set(session, replica);
    return replica;
  }

  /** A frame without a number breaks the other end. */
  #hangUp(session: string): void {
    this.#sessions.get(session)?.rpc.close();
    this.#sessions.delete(session);
    this.#bus.send(`replica.${session}`, {});
  }

  #tick(): void {
    for (const [session, replica] of this.#sessions) {
      if (++replica.silentTicks > MAX_SILENT_TICKS.ofReplica) this.#hangUp(session);
      else replica.frames.send(this.#status());
    }
  }
}

/** The session's name becomes part of a NATS subject, so its form is checked. */
function sessionOf(packet: Packet): string | undefined {
  return /^[\w-]+$/.exec(packet.label('Session'))?.[0];
}

/** A replica's upstream: whichever feeding mirror answers first. */
export class FeedEndpoint implements Endpoint {
  readonly label: string;
  feederStatus: MirrorStatus | undefined;
  readonly #bus: Bus;

  constructor(bus: Bus) {
    this.#bus = bus;
    this.label = `in the cluster ${bus.name}`;
  }

  redact(text: string): string {
    return text;
  }

  dial({ onText, onClose }: ChannelListener): Channel {
    const bus = this.#bus;
    const session = randomUUID();
    const unsent: string[] = [];
    let feeder: { topic: string; frames: FramedChannel<string, Fed> } | undefined;
    let silentTicks = 0;

    const close = (): void => {
      clearInterval(timer);
      stopListening();
      if (feeder) bus.send(feeder.topic, { Session: session });
    };
    const fail = (reason: string): void => {
      close();
      onClose(reason, 'unreachable');
    };
    const accept = (id: string): void => {
      const topic = `mirror.${id}`;
      feeder = { topic, frames: new FramedChannel(bus, topic, session) };
      for (const text of unsent.splice(0)) feeder.frames.send(text);
    };
    const stopListening = bus.listen(`replica.${session}`, (packet) => {
      silentTicks = 0;
      const offered = packet.label('Feeder');
      if (offered) return void (feeder ?? accept(offered));
      const messages = feeder?.frames.receive(packet);
      if (!messages) return fail('the connection to the feeding mirror broke');
      for (const message of messages) {
        if (typeof message === 'string') onText(message);
        else this.feederStatus = message;
      }
    });
    const ask = (): void => bus.send('mirror.any', { Session: session });
    const timer = setInterval(() => {
      if (++silentTicks > (feeder ? MAX_SILENT_TICKS.ofFeeder : MAX_SILENT_TICKS.beforeOffer))
        fail(bus.isConnected ? 'no mirror with --role author answers' : 'NATS is not connected');
      else if (feeder) feeder.frames.flush();
      else ask();
    }, TICK_MS);
    ask();
    return { send: (text) => void (feeder ? feeder.frames.send(text) : unsent.push(text)), close };
  }
}
