import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import * as z from 'zod';
import type { Sink } from '../../query/watch/watcher.ts';
import { MethodCall } from '../call.ts';
import { Code, toApiError } from '../errors.ts';
import type { Method } from '../method.ts';
import { mapEvent, rawEvent, rawPrefix, selection, watchStart } from '../operations/ordered.ts';
import type { Load } from '../overload/load.ts';
import type { Services } from '../services.ts';
import { routePath, urlFields } from './routes.ts';
import { openResponse } from './stream.ts';

export interface EventRoute {
  id: string;
  path: string;
  summary: string;
  params: z.ZodObject;
  event: z.ZodType;
}

export const EVENT_ROUTES: readonly EventRoute[] = [
  {
    id: 'map_events',
    path: '/v1/maps/{map}/events',
    summary: 'Every change to a selection, as Server-Sent Events.',
    params: z.strictObject({ ...selection, ...watchStart }),
    event: mapEvent,
  },
  {
    id: 'raw_events',
    path: '/v1/events',
    summary: 'Every change under a raw storage prefix, as Server-Sent Events.',
    params: z.strictObject({ rawPrefix, ...watchStart }),
    event: rawEvent,
  },
];

/** Proxies close a stream that stays silent. */
const HEARTBEAT_MS = 15_000;

const RETRY_MS = 2000;

const HEADERS = { 'content-type': 'text/event-stream', 'cache-control': 'no-store', 'x-accel-buffering': 'no' };

function openStream(reply: FastifyReply, load: Load): Sink {
  const { raw, sendBuffer } = openResponse(reply, load, HEADERS);
  const heartbeat = setInterval(() => sendBuffer.isFull || raw.writableEnded || raw.write(':\n\n'), HEARTBEAT_MS);
  raw.on('close', () => clearInterval(heartbeat));
  return {
    send(event, bookmark) {
      if (raw.writableEnded) return;
      // As bytes, since a string that waits in a socket is kept twice.
      const message = Buffer.from(`${bookmark ? `id: ${bookmark}\n` : ''}data: ${event.text}\n\n`);
      sendBuffer.send(() => raw.write(message));
    },
    get isFull() {
      return sendBuffer.isFull;
    },
    onRoom: (callback) => sendBuffer.onRoom(callback),
    end: () => raw.end(),
  };
}

/**
 * An `EventSource` gives up for good at any status but 200. So a temporary refusal is sent as a stream that says when
 * to retry, and then ends. Any other refusal is rethrown.
 */
function askToRetry(error: unknown, { headers }: FastifyRequest, reply: FastifyReply, node: Services): void {
  const refusal = toApiError(error, node.log);
  const isAhead = refusal.code === Code.unknownBlock && node.role.whyNotReady() !== undefined;
  const willPass = isAhead || [429, 502, 503, 504].includes(refusal.status);
  const isEventSource = headers.accept?.includes(HEADERS['content-type']) || headers['last-event-id'] !== undefined;
  if (!willPass || !isEventSource) throw refusal;
  reply.headers(HEADERS).send(`retry: ${RETRY_MS}\n: ${refusal.message.replace(/[\r\n]/g, ' ')}\n\n`);
}

export function registerEvents(app: FastifyInstance, node: Services, load: Load): void {
  for (const { path, summary, params, event } of EVENT_ROUTES) {
    app.get(routePath(path), { exposeHeadRoute: false }, async (request, reply) => {
      const method: Method = {
        name: 'ordered_v1_subscribe',
        summary,
        params,
        result: event,
        // On a replica this may run later, once the node has caught up with `after`.
        run(input) {
          // The socket has already emitted `close`, so nothing would ever end the subscription.
          if (request.socket.destroyed) return;
          load.checkRoomForStream();
          const unsubscribe = node.watches.subscribe(input, () => openStream(reply, load));
          reply.raw.on('close', unsubscribe);
        },
      };
      // A browser reconnects with its first URL, so the id of the last event overrides the start that the URL names.
      const lastId = request.headers['last-event-id'];
      const resumed = Object.entries(lastId ? { after: lastId, snapshot: false } : {});
      const call = new MethodCall(node, load, { address: request.ip, isGone: () => request.socket.destroyed });
      try {
        await call.run(method, () => [...urlFields(params, request), ...resumed], 0);
      } catch (error) {
        askToRetry(error, request, reply, node);
      }
    });
  }
}
