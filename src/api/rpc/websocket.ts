import type { Socket } from 'node:net';
import type { WebSocket } from '@fastify/websocket';
import { Serial } from '../../base/serial.ts';
import type { Caller } from '../call.ts';
import { requestTooLarge } from '../errors.ts';
import { BYTES_PER_CHUNK } from '../http.ts';
import type { Lane, Load } from '../overload/load.ts';
import { type Holder, UNCOUNTED_BYTES } from '../overload/memory-budget.ts';
import type { Services } from '../services.ts';
import type { RpcProtocol } from './protocol.ts';
import { errorText, NO_ID, type Reply } from './reply.ts';
import { Session } from './session.ts';

/** Proxies commonly cut a connection that has been silent for a minute. */
const PING_EVERY_MS = 30_000;
/** What a client's ping or pong takes on the wire beside its payload. */
const CONTROL_FRAME_BYTES = 6;
/** A client's requests are taken up in turns of this length, so that one client cannot hold the event loop. */
const TURN_MS = 4;
/** With this many local heavy calls waiting, a connection's further requests are not read yet. */
const MAX_HEAVY_WAITING = 64;

/** One connection. Its requests start in the order sent, and wait while it does not read its replies. */
class Connection implements Holder {
  readonly #webSocket: WebSocket;
  readonly #node: Services;
  readonly #load: Load;
  readonly #protocol: RpcProtocol;
  readonly #session: Session;
  readonly #caller: Caller;
  /** Messages that wait for their turn. `ws` still delivers the messages that it had read before a `pause`. */
  readonly #inbox: Buffer[] = [];
  readonly #heavyTurns = { local: new Serial(), peer: new Serial() };
  #heavyWaiting = 0;
  /** Since the inbox was last empty: whole messages, and the part of one that `ws` has gathered. */
  #receivedBytes = 0;
  /** Pings and pongs in the chunk that is being read, which take no memory afterwards. */
  #controlBytes = 0;
  #pingToAnswer: Buffer | undefined;
  #isTurnDue = false;

  constructor(webSocket: WebSocket, socket: Socket, node: Services, load: Load, protocol: RpcProtocol) {
    this.#webSocket = webSocket;
    this.#node = node;
    this.#load = load;
    this.#protocol = protocol;
    const sendBuffer = load.sendBufferOf(socket);
    this.#session = new Session(sendBuffer, (message) => this.#write(message), load, node.limits);
    this.#caller = {
      address: socket.remoteAddress ?? '',
      session: this.#session,
      isGone: () => sendBuffer.isClosed,
      inTurn: (lane, work) => this.#inHeavyTurn(lane, work),
    };
  }

  get heldBytes(): number {
    return this.#session.sendBuffer.isClosed ? 0 : this.#receivedBytes;
  }

  evict(): void {
    this.#session.sendBuffer.evict();
  }

  countReceived(bytes: number): void {
    const kept = bytes - this.#controlBytes;
    this.#controlBytes = 0;
    if (kept <= 0) return;
    this.#receivedBytes += kept + BYTES_PER_CHUNK;
    this.#load.incoming.count(this);
  }

  receiveControl(payload: Buffer): void {
    this.#controlBytes += payload.length + CONTROL_FRAME_BYTES;
  }

  /** One pong is under way at a time, so a client that reads none cannot pile them up. The latest ping is answered. */
  answerPing(payload: Buffer): void {
    const isUnderWay = this.#pingToAnswer !== undefined;
    const answered = Buffer.from(payload);
    this.#pingToAnswer = answered;
    if (isUnderWay) return;
    this.#webSocket.pong(answered, false, (error?: Error | null) => {
      const latest = this.#pingToAnswer;
      this.#pingToAnswer = undefined;
      if (latest && latest !== answered && !error) this.answerPing(latest);
    });
  }

  receive(message: Buffer): void {
    this.#inbox.push(message);
    this.#receivedBytes += BYTES_PER_CHUNK;
    if (this.#isTurnDue) return;
    this.#isTurnDue = true;
    queueMicrotask(this.#takeTurn);
  }

  close(): void {
    this.#session.close();
  }

  #write(message: string): void {
    if (this.#webSocket.readyState !== this.#webSocket.OPEN) return;
    // A string that waits in a socket is kept twice, once on the heap.
    if (message.length > UNCOUNTED_BYTES) this.#webSocket.send(Buffer.from(message), { binary: false });
    else this.#webSocket.send(message);
  }

  readonly #deliver = ({ text, sent }: Reply): void => {
    if (text !== undefined) this.#session.send(text);
    this.#session.sendBuffer.guard(sent);
  };

  readonly #takeTurn = (): void => {
    const { sendBuffer } = this.#session;
    const { requestBytes } = this.#node.limits;
    const deadline = performance.now() + TURN_MS;
    let taken = 0;
    for (const message of this.#inbox) {
      if (sendBuffer.isFull || sendBuffer.isClosed || this.#heavyWaiting >= MAX_HEAVY_WAITING) break;
      if (taken > 0 && performance.now() > deadline) break;
      taken++;
      if (message.length > requestBytes) {
        this.#session.send(errorText(NO_ID, requestTooLarge(requestBytes)));
        continue;
      }
      const reply = this.#protocol.handle(message, this.#caller);
      if (reply instanceof Promise) void reply.then(this.#deliver);
      else this.#deliver(reply);
    }
    this.#inbox.splice(0, sendBuffer.isClosed ? this.#inbox.length : taken);
    this.#isTurnDue = this.#inbox.length > 0;
    if (this.#isTurnDue) {
      this.#webSocket.pause();
      this.#load.incoming.count(this);
      const goOn = (): void => sendBuffer.onRoom(() => setImmediate(this.#takeTurn));
      if (this.#heavyWaiting >= MAX_HEAVY_WAITING) void this.#heavyTurns.local.idle().then(goOn);
      else goOn();
      return;
    }
    this.#receivedBytes = 0;
    this.#load.incoming.release(this);
    if (this.#webSocket.isPaused) this.#webSocket.resume();
  };

  /** A connection's heavy calls run one at a time in each lane, and only while it reads. */
  #inHeavyTurn(lane: Lane, work: () => Promise<unknown>): Promise<unknown> {
    if (lane === 'local') this.#heavyWaiting++;
    return this.#heavyTurns[lane].run(async () => {
      if (this.#session.sendBuffer.isFull) await this.#room();
      if (lane === 'local') this.#heavyWaiting--;
      return work();
    });
  }

  /** Waiting calls count against all clients' limits, so a client that never reads may not keep them for ever. */
  async #room(): Promise<void> {
    const { sendBuffer } = this.#session;
    const timer = setInterval(() => {
      if (!sendBuffer.isBehind) return;
      this.#load.warnOfClosing('it does not read the answers that its calls wait behind');
      this.evict();
    }, this.#node.limits.requestTimeoutMs);
    await new Promise<void>((resolve) => sendBuffer.onRoom(resolve));
    clearInterval(timer);
  }
}

/** Serves JSON-RPC on one connection. */
export function serveWebSocket(
  webSocket: WebSocket,
  socket: Socket,
  node: Services,
  load: Load,
  protocol: RpcProtocol,
): void {
  const connection = new Connection(webSocket, socket, node, load, protocol);
  const closeStream = load.openStream();
  // A ping that TCP cannot deliver also ends the connection of a client that has vanished.
  const pings = setInterval(() => webSocket.ping(), PING_EVERY_MS);
  socket.setKeepAlive(true, PING_EVERY_MS);
  webSocket.on('pong', (payload) => connection.receiveControl(payload));
  webSocket.on('ping', (payload) => {
    connection.receiveControl(payload);
    connection.answerPing(payload);
  });
  socket.on('data', (chunk: Buffer) => connection.countReceived(chunk.length));
  webSocket.on('message', (data) =>
    connection.receive(Buffer.isBuffer(data) ? data : Buffer.concat(Array.isArray(data) ? data : [Buffer.from(data)])),
  );
  webSocket.on('close', () => {
    clearInterval(pings);
    connection.close();
    closeStream();
  });
}
