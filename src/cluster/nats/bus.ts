import { setTimeout } from 'node:timers/promises';
import { connect, headers, type MsgHdrs, type NatsConnection, TimeoutError } from '@nats-io/transport-node';
import type { Logger } from 'pino';
import { messageOf, StartError } from '../../base/errors.ts';
import { StoreError } from '../../store/errors.ts';
import { type Access, connectionOptions } from './address.ts';

export type Labels = Readonly<Record<string, string | number>>;

export interface Packet {
  data: Uint8Array;
  /** Empty if the message has no such label. */
  label(name: string): string;
}

const LARGEST_PART = 512 << 10;
const ROOM_FOR_LABELS = 1024;
const CONNECT_TIMEOUT_MS = 5000;
const LAST_FLUSH_MS = 1000;

export function toHeaders(labels: Labels): MsgHdrs {
  const all = headers();
  for (const [name, value] of Object.entries(labels)) all.set(`Espalier-${name}`, String(value));
  return all;
}

export function toPacket(data: Uint8Array, all: MsgHdrs | undefined): Packet {
  return { data, label: (name) => all?.get(`Espalier-${name}`) ?? '' };
}

/** The connection to NATS, which is renewed for as long as the node runs. Subjects begin with the cluster's name. */
export class Bus {
  readonly connection: NatsConnection;
  readonly name: string;
  isConnected = true;

  private constructor(connection: NatsConnection, name: string) {
    this.connection = connection;
    this.name = name;
  }

  static async open(access: Access, name: string, log: Logger, onFailure: (error: unknown) => void): Promise<Bus> {
    if (!/^[\w-]{1,64}$/.test(name))
      throw new StartError(`--cluster-name takes up to 64 letters, digits, - and _, not ${JSON.stringify(name)}`);
    const options = await connectionOptions(access);
    const connection = await connect({
      ...options,
      name: `espalier ${name}`,
      timeout: CONNECT_TIMEOUT_MS,
      maxReconnectAttempts: -1,
      reconnectTimeWait: 250,
      reconnectJitterTLS: 100,
      ignoreAuthErrorAbort: true,
      ignoreClusterUpdates: true,
      // The client's own resolver does not read the hosts file.
      resolve: false,
      pingInterval: 2000,
      maxPingOut: 3,
      noAsyncTraces: true,
    }).catch((error) => {
      // In TLS 1.3 a server turns a client down after the handshake, and the NATS client may miss its reason.
      const mayBeTurnedDown = options.tls && error instanceof TimeoutError;
      const hint = mayBeTurnedDown ? '; the server may want a client certificate, or another one' : '';
      throw new StartError(`cannot connect to NATS at ${options.servers.join(', ')}: ${messageOf(error)}${hint}`);
    });
    const bus = new Bus(connection, name);
    bus.#track(log).catch(onFailure);
    return bus;
  }

  subject(topic: string): string {
    return `${this.name}.${topic}`;
  }

  /** Pieces that each fit a message; there is always at least one. */
  split(payload: Uint8Array): Uint8Array[] {
    const size = Math.min(LARGEST_PART, (this.connection.info?.max_payload ?? Infinity) - ROOM_FOR_LABELS);
    const count = Math.max(1, Math.ceil(payload.length / size));
    return Array.from({ length: count }, (_, index) => payload.subarray(index * size, (index + 1) * size));
  }

  /** The message arrives at most once, and in order with this connection's earlier messages. */
  send(topic: string, labels: Labels, data?: Uint8Array): void {
    if (this.isConnected) this.connection.publish(this.subject(topic), data, { headers: toHeaders(labels) });
  }

  /** Gives the function that stops listening. */
  listen(topic: string, listener: (packet: Packet, all: MsgHdrs | undefined) => void): () => void {
    const subscription = this.connection.subscribe(this.subject(topic), {
      // A refused subscription is logged as a status.
      callback: (error, message) => void (error ?? listener(toPacket(message.data, message.headers), message.headers)),
    });
    return () => subscription.unsubscribe();
  }

  async close(): Promise<void> {
    if (this.isConnected)
      await Promise.race([this.connection.flush().catch(() => {}), setTimeout(LAST_FLUSH_MS, 0, { ref: false })]);
    this.isConnected = false;
    await this.connection.close();
  }

  async #track(log: Logger): Promise<void> {
    for await (const status of this.connection.status()) {
      if (status.type === 'error') log.warn({ reason: status.error.message }, 'NATS reported an error');
      if (status.type !== 'disconnect' && status.type !== 'reconnect') continue;
      this.isConnected = status.type === 'reconnect';
      if (this.isConnected) log.info({ server: status.server }, 'connected to NATS again');
      else log.warn({ server: status.server }, 'the connection to NATS broke');
    }
    this.isConnected = false;
    const error = await this.connection.closed();
    if (error) throw new StoreError(`NATS closed the connection for good: ${error.message}`);
  }
}
