import type { IncomingMessage } from 'node:http';
import { setImmediate, setTimeout } from 'node:timers/promises';
import cors from '@fastify/cors';
import websocket from '@fastify/websocket';
import Fastify, { type FastifyInstance, type FastifyReply, type FastifyRequest } from 'fastify';
import { ApiError, Code, requestTooLarge, toApiError } from './errors.ts';
import { registerPageAssets, sendPage } from './explorer-assets.ts';
import { boundHttp, HttpRequest } from './http.ts';
import { type Listening, listen } from './listen.ts';
import { methods } from './methods.ts';
import { allowsHost, allowsOrigin, allowsUnnamedPage, type OriginPolicy } from './origins.ts';
import { Load } from './overload/load.ts';
import { registerDocs } from './reference/routes.ts';
import { registerEvents } from './rest/events.ts';
import { registerHealth } from './rest/health.ts';
import { registerMetrics } from './rest/metrics.ts';
import { sendProblem } from './rest/problem.ts';
import { bodyOf, JSON_TYPE, registerRest } from './rest/routes.ts';
import { RpcProtocol } from './rpc/protocol.ts';
import { errorText, NO_ID, type Reply } from './rpc/reply.ts';
import { serveWebSocket } from './rpc/websocket.ts';
import type { Services } from './services.ts';

interface ServerOptions {
  port: number;
  isExternal: boolean;
  origins: OriginPolicy['origins'];
}

export interface Server {
  port: number;
  /** Gives calls in flight a moment to be answered, then ends every connection. */
  close(): Promise<void>;
}

/** Plain HTTP connections that are allowed beside the WebSockets and event streams. */
const SPARE_CONNECTIONS = 1024;
const CLOSE_GRACE_MS = 1000;
const GOING_AWAY = 1001;

/** A browser sends these types only after a CORS preflight, unlike the types of a form. */
const REQUEST_TYPES = ['application/json', 'application/json-rpc', 'application/jsonrequest'];

/** Substrate serves JSON-RPC under any path, and clients add `/ws`, `/rpc` or a provider's key. */
function routedUrl({ method, url = '/', headers }: IncomingMessage): string {
  const isRpc = method === 'POST' ? !url.startsWith('/v1/') : headers.upgrade?.toLowerCase() === 'websocket';
  return isRpc ? '/' : url;
}

/** Fastify's own refusals, in our terms. */
function httpError(error: unknown, node: Services): ApiError {
  const status = error instanceof Error && 'statusCode' in error ? Number(error.statusCode) : 500;
  if (status === 413) return requestTooLarge(node.limits.requestBytes);
  if (status === 415)
    return new ApiError(Code.invalidRequest, 'Invalid request: send it with Content-Type: application/json', {
      status,
    });
  if (status < 500) return new ApiError(Code.invalidRequest, 'Invalid request: it is not well-formed HTTP', { status });
  return toApiError(error, node.log);
}

function guard(app: FastifyInstance, policy: OriginPolicy, load: Load): void {
  const forbidden = (what: string): ApiError =>
    new ApiError(Code.invalidRequest, `This ${what} may not call the node; allow it with --rpc-cors`, { status: 403 });
  app.addHook('onRequest', (request, _reply, done) => {
    const { host, origin } = request.headers;
    if (!allowsHost(policy, host)) throw forbidden('host name');
    if (!(origin === undefined ? allowsUnnamedPage(policy, request.headers) : allowsOrigin(policy, origin, host)))
      throw forbidden('origin');
    if (request.ws) load.checkRoomForStream();
    done();
  });
}

function registerRpc(app: FastifyInstance, node: Services, load: Load): void {
  const protocol = new RpcProtocol(node, load, methods);
  app.post('/', (request, reply) => {
    const send = ({ text }: Reply): void =>
      void (text === undefined ? reply.code(204).send() : reply.type(JSON_TYPE).send(text));
    const { socket } = request;
    const answer = protocol.handle(bodyOf(request), {
      address: socket.remoteAddress ?? '',
      isGone: () => socket.destroyed,
    });
    if (answer instanceof Promise) void answer.then(send);
    else send(answer);
  });
  app.route({
    method: 'GET',
    url: '/',
    handler: sendPage,
    wsHandler: (webSocket, request) => serveWebSocket(webSocket, request.socket, node, load, protocol),
  });
}

/** Fastify's own `close` would wait without limit for open requests and WebSockets. */
async function closeServer(app: FastifyInstance, { secondary }: Listening, load: Load): Promise<void> {
  secondary?.close();
  app.server.close();
  const waitWhile = async (isBusy: () => boolean): Promise<void> => {
    for (const deadline = Date.now() + CLOSE_GRACE_MS; isBusy() && Date.now() < deadline; ) await setTimeout(5);
  };
  await waitWhile(() => load.inFlight > 0);
  // The last answers are written in the next turn of the event loop.
  await setImmediate();
  const { clients } = app.websocketServer;
  for (const client of clients) client.close(GOING_AWAY, 'the node is stopping');
  await waitWhile(() => clients.size > 0);
  for (const client of clients) client.terminate();
  app.server.closeAllConnections();
  await app.close();
}

export async function startServer(node: Services, { port, isExternal, origins }: ServerOptions): Promise<Server> {
  const { limits } = node;
  const load = new Load(limits, node.log);
  const fail = (error: unknown, request: FastifyRequest, reply: FastifyReply): FastifyReply => {
    const apiError = httpError(error, node);
    const isRpc = request.method === 'POST' && request.routeOptions.url === '/';
    return isRpc
      ? reply.code(apiError.status).type(JSON_TYPE).send(errorText(NO_ID, apiError))
      : sendProblem(reply, apiError);
  };
  const app = Fastify({
    bodyLimit: limits.requestBytes,
    requestTimeout: limits.requestTimeoutMs,
    http: {
      IncomingMessage: HttpRequest,
      headersTimeout: limits.requestTimeoutMs,
      requestTimeout: limits.requestTimeoutMs,
      connectionsCheckingInterval: Math.min(1000, limits.requestTimeoutMs),
    },
    rewriteUrl: routedUrl,
    routerOptions: { maxParamLength: 1000, ignoreTrailingSlash: true },
    frameworkErrors: (error, _request, reply) => sendProblem(reply, httpError(error, node)),
  });
  app.server.maxConnections = limits.connections + SPARE_CONNECTIONS;
  app.removeAllContentTypeParsers();
  app.addContentTypeParser(REQUEST_TYPES, { parseAs: 'buffer' }, (_request, body, done) => done(null, body));
  app.setErrorHandler(fail);
  app.setNotFoundHandler((_request, reply) =>
    sendProblem(reply, new ApiError(Code.methodNotFound, 'There is no such route; see /docs', { status: 404 })),
  );

  // A request somewhat over the limit gets its error; only a far larger one ends the connection.
  const cutOffBytes = 2 * limits.requestBytes;
  await app.register(websocket, {
    options: { maxPayload: cutOffBytes, autoPong: false },
    errorHandler: (_error, webSocket) => webSocket.close(),
  });
  const policy = { origins, isLoopback: !isExternal };
  guard(app, policy, load);
  boundHttp(app, load, cutOffBytes);
  await app.register(cors, { origin: true, methods: ['GET', 'POST'] });
  registerRpc(app, node, load);
  registerRest(app, node, load, methods);
  registerEvents(app, node, load);
  registerHealth(app, node);
  registerDocs(app, node, methods);
  registerPageAssets(app);
  registerMetrics(app, node, load);

  const listening = await listen(app, port, isExternal);
  return { port: listening.port, close: () => closeServer(app, listening, load) };
}
