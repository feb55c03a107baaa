import { IncomingMessage, type ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { PassThrough, type Readable } from 'node:stream';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { Load } from './overload/load.ts';
import { type Holder, UNCOUNTED_BYTES } from './overload/memory-budget.ts';

/** Requests of all clients that may wait behind an earlier one on their connection. */
const MAX_PIPELINED = 8192;

/** What a piece of a request takes beside its bytes. */
export const BYTES_PER_CHUNK = 256;

/**
 * Node hands every request with an `Upgrade` header to the WebSocket server, without its body. Java's client and
 * `curl --http2` offer HTTP/2 that way, and expect a plain answer from a server that does not speak it.
 */
export class HttpRequest extends IncomingMessage {
  declare offersUpgrade: boolean;

  get upgrade(): boolean {
    return this.offersUpgrade && this.headers.upgrade?.toLowerCase() === 'websocket';
  }

  set upgrade(offersUpgrade: boolean) {
    this.offersUpgrade = offersUpgrade;
  }
}

function holderOf(socket: Socket, bytes: () => number): Holder {
  return {
    get heldBytes() {
      return socket.destroyed ? 0 : bytes();
    },
    evict: () => void socket.destroy(),
  };
}

/** Counts an answer that has been handed to its socket, until the client has read it. */
function countAnswer(answer: string | Buffer, socket: Socket, response: ServerResponse, load: Load): void {
  if (answer.length > UNCOUNTED_BYTES)
    load.outgoing.count(holderOf(socket, () => (response.writableFinished ? 0 : socket.writableLength)));
}

function countBody({ raw, socket }: FastifyRequest, load: Load): void {
  let bytes = 0;
  const holder = holderOf(socket, () => (raw.readableEnded ? 0 : bytes));
  // Unlike `on`, this does not start the flow before Fastify listens.
  raw.prependListener('data', (chunk: Buffer) => {
    bytes += chunk.length + BYTES_PER_CHUNK;
    load.incoming.count(holder);
  });
}

/**
 * Sends a refusal at once, but ends it only when the rest of the request has been read and dropped: a client that is
 * still writing would else see a broken pipe. A request that goes on for more than `mostBytes` is cut off.
 */
function lingering(refusal: string, request: IncomingMessage, mostBytes: number): Readable {
  const answer = new PassThrough();
  answer.write(refusal);
  let dropped = 0;
  request.on('data', (chunk: Buffer) => {
    dropped += chunk.length;
    if (dropped > mostBytes) answer.end();
  });
  request.once('end', () => answer.end());
  return answer;
}

/** Keeps HTTP's share of the memory budgets, which neither Node nor Fastify looks at across connections. */
export function boundHttp(app: FastifyInstance, load: Load, cutOffBytes: number): void {
  const pipelined = new Map<Socket, number>();
  let pipelinedCount = 0;
  const countPipelined = (socket: Socket, change: number): void => {
    if (!pipelined.has(socket)) {
      socket.once('close', () => {
        pipelinedCount -= pipelined.get(socket) ?? 0;
        pipelined.delete(socket);
      });
    }
    pipelined.set(socket, (pipelined.get(socket) ?? 0) + change);
    pipelinedCount += change;
  };

  /** Node would run all pipelined requests at once, and keep their answers for a client that reads none. */
  const waitForTurn = (socket: Socket, reply: FastifyReply, start: () => void): void => {
    if (socket.destroyed) return;
    if (pipelinedCount >= MAX_PIPELINED) {
      load.warnOfClosing('too many requests are pipelined');
      socket.destroy();
      return;
    }
    countPipelined(socket, 1);
    reply.raw.once('socket', () => {
      if (socket.destroyed) return;
      countPipelined(socket, -1);
      // Node is still in the middle of handing the socket over.
      setImmediate(() => load.outgoing.onRoom(start));
    });
  };

  app.addHook('onRequest', (request, reply, done) => {
    const { headers, socket } = request;
    if (Number(headers['content-length']) > UNCOUNTED_BYTES || headers['transfer-encoding']) countBody(request, load);
    if (!reply.raw.socket) waitForTurn(socket, reply, done);
    else if (load.outgoing.isTight && !/^\/(health|metrics)/.test(request.url))
      load.outgoing.onRoom(() => socket.destroyed || done());
    else done();
  });

  app.addHook('onSend', ({ socket, raw: request }, reply, payload, done) => {
    const { raw } = reply;
    if (raw.statusCode === 413 && typeof payload === 'string' && !request.complete) {
      reply.header('content-length', Buffer.byteLength(payload));
      return done(null, lingering(payload, request, cutOffBytes));
    }
    done();
    if (typeof payload === 'string' || Buffer.isBuffer(payload)) countAnswer(payload, socket, raw, load);
  });
}
