import type { Bus, Packet } from './bus.ts';

// Plain NATS delivers in order, but may drop a message, and takes none above its size limit. So two nodes talk in
// numbered frames: a batch of JSON messages is cut into frames, and a gap in the numbers breaks the channel for good.

/** A longer batch goes at once, without waiting for the end of the event loop's turn. */
const BATCH_LENGTH = 1 << 20;

/** One end of a two-way channel. */
export class FramedChannel<Out, In> {
  readonly session: string;
  readonly #bus: Bus;
  readonly #topic: string;
  #batch = '';
  #parts: Uint8Array[] = [];
  #sent = 0;
  #received = 0;

  /** `topic` is where the other end listens. */
  constructor(bus: Bus, topic: string, session: string) {
    this.#bus = bus;
    this.#topic = topic;
    this.session = session;
  }

  send(message: Out): void {
    if (!this.#batch) setImmediate(() => this.#batch && this.flush());
    this.#batch += `${this.#batch && ','}${JSON.stringify(message)}`;
    if (this.#batch.length > BATCH_LENGTH) this.flush();
  }

  /** With nothing to send, an empty frame goes out as a sign of life. The receiver also notices a lost frame by it. */
  flush(): void {
    const parts = this.#bus.split(Buffer.from(`[${this.#batch}]`));
    this.#batch = '';
    for (const [index, data] of parts.entries()) {
      const labels = { Session: this.session, Frame: ++this.#sent, Left: parts.length - 1 - index };
      this.#bus.send(this.#topic, labels, data);
    }
  }

  /** The messages that this frame completes. A frame out of order gives `undefined`, and breaks the channel. */
  receive({ data, label }: Packet): In[] | undefined {
    if (Number(label('Frame')) !== ++this.#received) return undefined;
    this.#parts.push(data);
    return label('Left') === '0' ? JSON.parse(Buffer.concat(this.#parts.splice(0)).toString()) : [];
  }
}
