import { setTimeout } from 'node:timers/promises';
import {
  DiscardPolicy,
  JetStreamApiCodes,
  JetStreamApiError,
  type JetStreamClient,
  type JetStreamManager,
  jetstreamManager,
  RepublishHeaders,
  StorageType,
} from '@nats-io/jetstream';
import { messageOf, StartError } from '../../base/errors.ts';
import { type Bus, type Labels, type Packet, toHeaders, toPacket } from './bus.ts';

export interface Stored extends Packet {
  sequence: number;
}

export interface StreamState {
  description: string | undefined;
  first: number;
  /** 0 while nothing was ever written. */
  last: number;
}

/** JetStream refused or gave no answer. The next try may succeed. */
export class StreamError extends Error {}

/** How a stream is created. Without `copies`, a stream gets three copies on a NATS cluster, and else one. */
export interface StreamSettings {
  copies?: number;
  maxBytes?: number;
}

const NOT_CLUSTERED = 10_074;

/** JetStream's codes for a stream that no later try would create, with the remedy. */
const REMEDIES = new Map([
  [NOT_CLUSTERED, 'pass --cluster-replicas 1'],
  [10_113, 'pass --cluster-max-size'],
  [10_122, 'pass a lower --cluster-max-size'],
  [10_047, 'pass a lower --cluster-max-size or --cluster-replicas, or give the account more storage'],
  [10_120, 'pass a --cluster-replicas for which the account has limits'],
  [10_027, 'the account must allow two more streams'],
  [10_065, 'pass another --cluster-name'],
]);

const CLUSTERED_COPIES = 3;
const REQUEST_TIMEOUT_MS = 3000;
const RETRY_MS = 100;
const READ_AHEAD = 32;

async function pause(signal: AbortSignal): Promise<void> {
  await setTimeout(RETRY_MS);
  signal.throwIfAborted();
}

/** Tries until the job ends without a `StreamError`, or `signal` aborts, or it has failed for `patienceMs`. */
export async function retry<T>(job: () => Promise<T>, signal: AbortSignal, patienceMs = Infinity): Promise<T> {
  for (let deadline: number | undefined; ; await pause(signal)) {
    try {
      return await job();
    } catch (error) {
      deadline ??= performance.now() + patienceMs;
      if (!(error instanceof StreamError) || performance.now() > deadline) throw error;
    }
  }
}

/** One of the cluster's two JetStream streams. It is read by sequence number, so NATS keeps no state for a reader. */
export class Stream {
  readonly name: string;
  readonly bus: Bus;
  readonly #topic: 'blocks' | 'pool';
  readonly #manager: JetStreamManager;
  readonly #client: JetStreamClient;

  private constructor(bus: Bus, topic: 'blocks' | 'pool', manager: JetStreamManager) {
    this.name = `${bus.name}-${topic}`;
    this.bus = bus;
    this.#topic = topic;
    this.#manager = manager;
    this.#client = manager.jetstream();
  }

  static async of(bus: Bus, topic: 'blocks' | 'pool'): Promise<Stream> {
    const manager = await jetstreamManager(bus.connection, { checkAPI: false, timeout: REQUEST_TIMEOUT_MS });
    return new Stream(bus, topic, manager);
  }

  /** Throws `StartError` for a refusal that would only be repeated. */
  async create(description: string, { copies, maxBytes }: StreamSettings): Promise<void> {
    const subject = this.bus.subject(this.#topic);
    const forBlocks = { deny_purge: true, republish: { src: subject, dest: this.bus.subject('stored') } };
    const config = {
      name: this.name,
      description,
      subjects: [subject],
      storage: StorageType.File,
      num_replicas: copies ?? (this.bus.connection.info?.cluster ? CLUSTERED_COPIES : 1),
      ...(maxBytes !== undefined && { max_bytes: maxBytes }),
      discard: DiscardPolicy.New,
      deny_delete: true,
      ...(this.#topic === 'blocks' && forBlocks),
    };
    try {
      await this.#ask(() => this.#manager.streams.add(config));
    } catch (error) {
      const code = error instanceof StreamError && error.cause instanceof JetStreamApiError ? error.cause.code : 0;
      // A lone leaf node names a cluster too: its own.
      if (code === NOT_CLUSTERED && copies === undefined) return this.create(description, { copies: 1, maxBytes });
      const remedy = REMEDIES.get(code);
      throw remedy ? new StartError(`JetStream refuses the stream ${messageOf(error)}; ${remedy}`) : error;
    }
  }

  /** `undefined` if there is no such stream. */
  async find(): Promise<StreamState | undefined> {
    const info = await this.#ask(() => this.#manager.streams.info(this.name), JetStreamApiCodes.StreamNotFound);
    if (!info) return undefined;
    // Without a leader any server answers, from its own copy.
    if (info.config.num_replicas > 1 && !info.cluster?.leader) throw new StreamError(`${this.name} has no leader`);
    return { description: info.config.description, first: info.state.first_seq, last: info.state.last_seq };
  }

  async state(): Promise<StreamState> {
    const state = await this.find();
    if (!state) throw new StreamError(`${this.name} does not exist`);
    return state;
  }

  async get(sequence: number): Promise<Stored | undefined> {
    const message = await this.#ask(() => this.#manager.streams.getMessage(this.name, { seq: sequence }));
    return message ? { ...toPacket(message.data, message.header), sequence } : undefined;
  }

  async require(sequence: number): Promise<Stored> {
    const message = await this.get(sequence);
    if (!message) throw new StreamError(`${this.name} lacks message ${sequence}`);
    return message;
  }

  /** The messages from `first` to `last`, of which several are on their way at a time. */
  async *read(first: number, last: number): AsyncGenerator<Stored> {
    const coming: Promise<Stored>[] = [];
    for (let next = first; ; ) {
      while (next <= last && coming.length < READ_AHEAD) {
        const message = this.require(next++);
        message.catch(() => {});
        coming.push(message);
      }
      const message = coming.shift();
      if (!message) return;
      yield await message;
    }
  }

  /** Stores a message as number `sequence`. The write fails unless the stream's last message is `sequence - 1`. */
  async put(sequence: number, labels: Labels, data: Uint8Array): Promise<void> {
    const options = { headers: toHeaders(labels), expect: { lastSequence: sequence - 1 } };
    await this.#ask(() => this.#client.publish(this.bus.subject(this.#topic), data, options));
  }

  async dropBefore(sequence: number): Promise<void> {
    await this.#ask(() => this.#manager.streams.purge(this.name, { seq: sequence }));
  }

  /** For the block stream: hears of messages as they are stored, but may miss any. */
  onStored(listener: (message: Stored) => void): () => void {
    return this.bus.listen('stored', (packet, all) =>
      listener({ ...packet, sequence: Number(all?.get(RepublishHeaders.Sequence)) }),
    );
  }

  async #ask<T>(request: () => Promise<T>, codeForNothing?: number): Promise<T | undefined> {
    if (!this.bus.isConnected) throw new StreamError('there is no connection to NATS');
    try {
      return await request();
    } catch (error) {
      if (error instanceof JetStreamApiError && error.code === codeForNothing) return undefined;
      // The NATS client gives this message whenever no server listens, as during an election.
      const cause = messageOf(error).replace('jetstream is not enabled', 'no JetStream server answers');
      throw new StreamError(`${this.name}: ${cause}`, { cause: error });
    }
  }
}
