import type { Socket } from 'node:net';
import type { WebSocket } from '@fastify/websocket';
import { ApiError, Code } from '../errors.ts';
import type { Load } from '../load.ts';
import { Outlet } from '../outlet.ts';
import type { Services } from '../services.ts';
import { errorText, type Reply, type RpcProtocol } from './protocol.ts';
import { Session } from './session.ts';

const KEEP_ALIVE_MS = 30_000;
/** A client's requests are taken up in turns of this length, so that one client cannot hold the event loop. */
const TURN_MS = 4;

export function requestTooLarge(limit: number): ApiError {
  return new ApiError(Code.requestTooLarge, 'Request is too big', {
    data: `Exceeded max limit of ${limit}`,
    status: 413,
  });
}

/** Serves JSON-RPC on one connection. Its requests start in the order sent, and wait while it does not read its replies. */
export function serveWebSocket(
  webSocket: WebSocket,
  socket: Socket,
  node: Services,
  load: Load,
  protocol: RpcProtocol,
): void {
  const { limits, log } = node;
  const outlet = new Outlet(socket);
  const send = (message: string): void => {
    if (webSocket.readyState !== webSocket.OPEN) return;
    if (outlet.bufferedBytes > limits.socketBufferBytes) {
      log.warn({ limit: limits.socketBufferBytes }, 'closed a connection that does not read what it is sent');
      webSocket.terminate();
      return;
    }
    outlet.gather();
    webSocket.send(message);
  };
  const session = new Session(outlet, send, load, limits.subscriptionsPerConnection);
  const caller = { address: socket.remoteAddress ?? '', session };
  const deliver = ({ text, sent }: Reply): void => {
    if (text !== undefined) send(text);
    sent();
  };

  const inbox: Buffer[] = [];
  let isTurnDue = false;
  const takeTurn = (): void => {
    const deadline = performance.now() + TURN_MS;
    let taken = 0;
    for (const message of inbox) {
      if (outlet.isFull || session.isClosed || performance.now() > deadline) break;
      taken++;
      if (message.length > limits.requestBytes) {
        send(errorText(null, requestTooLarge(limits.requestBytes)));
        continue;
      }
      const reply = protocol.handle(message, caller);
      if (reply instanceof Promise) void reply.then(deliver);
      else deliver(reply);
    }
    inbox.splice(0, session.isClosed ? inbox.length : taken);
    isTurnDue = inbox.length > 0;
    if (isTurnDue) {
      webSocket.pause();
      outlet.onRoom(() => setImmediate(takeTurn));
    } else if (webSocket.isPaused) {
      webSocket.resume();
    }
  };

  const closeStream = load.openStream();
  socket.setKeepAlive(true, KEEP_ALIVE_MS);
  webSocket.on('message', (data) => {
    inbox.push(Buffer.isBuffer(data) ? data : Buffer.concat(Array.isArray(data) ? data : [Buffer.from(data)]));
    if (isTurnDue) return;
    isTurnDue = true;
    queueMicrotask(takeTurn);
  });
  webSocket.on('close', () => {
    session.close();
    closeStream();
  });
}
