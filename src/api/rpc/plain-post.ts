import type { IncomingMessage, ServerResponse } from 'node:http';
import { countAnswer } from '../http.ts';
import { allowsHost, type OriginPolicy } from '../origins.ts';
import type { Load } from '../overload/load.ts';
import { UNCOUNTED_BYTES } from '../overload/memory-budget.ts';
import { JSON_TYPE } from '../rest/routes.ts';
import type { RpcProtocol } from './protocol.ts';
import type { Reply } from './reply.ts';

// Most JSON-RPC over HTTP is a small POST from a program. None of the router's hooks has anything to do for such a
// request, and together they cost about as much as a storage read. So it is answered here, and all others go to Fastify.

/** Whether the request is small, from no web page, and need not wait for an earlier one or for memory. */
export function isPlainPost(
  request: IncomingMessage,
  response: ServerResponse,
  policy: OriginPolicy,
  load: Load,
): boolean {
  const { headers } = request;
  const length = Number(headers['content-length']);
  return (
    request.method === 'POST' &&
    request.url === '/' &&
    headers['content-type'] === 'application/json' &&
    length > 0 &&
    length <= UNCOUNTED_BYTES &&
    headers.origin === undefined &&
    headers['sec-fetch-site'] === undefined &&
    allowsHost(policy, headers.host) &&
    response.socket !== null &&
    !load.outgoing.isTight
  );
}

/** Answers the body of a POST, whichever way it was read. */
export function answerPost(
  body: Buffer,
  { socket }: IncomingMessage,
  protocol: RpcProtocol,
  send: (reply: Reply) => void,
): void {
  const answer = protocol.handle(body, { address: socket.remoteAddress ?? '', isGone: () => socket.destroyed });
  if (answer instanceof Promise) void answer.then(send);
  else send(answer);
}

export function servePlainPost(
  request: IncomingMessage,
  response: ServerResponse,
  protocol: RpcProtocol,
  load: Load,
): void {
  const send = ({ text }: Reply): void => {
    if (text === undefined) return void response.writeHead(204).end();
    response.writeHead(200, ['content-type', JSON_TYPE, 'content-length', String(Buffer.byteLength(text))]).end(text);
    countAnswer(text, request.socket, response, load);
  };
  // Small answers go out together once the sockets have been read. A write between two calls empties the CPU's caches.
  const sendSoon = (reply: Reply): void =>
    void ((reply.text?.length ?? 0) > UNCOUNTED_BYTES ? send(reply) : setImmediate(send, reply));
  const length = Number(request.headers['content-length']);
  let body: Buffer | undefined;
  request.on('data', (chunk: Buffer) => {
    body = body ? Buffer.concat([body, chunk]) : chunk;
    if (body.length === length) answerPost(body, request, protocol, sendSoon);
  });
}
