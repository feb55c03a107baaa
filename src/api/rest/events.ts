import type { OutgoingHttpHeaders } from 'node:http';
import type { FastifyInstance, FastifyReply } from 'fastify';
import * as z from 'zod';
import type { Sink } from '../../query/watcher.ts';
import { MethodCall } from '../call.ts';
import type { Load } from '../load.ts';
import type { Method } from '../method.ts';
import { mapEvent, rawEvent, rawPrefix, selection, watchStart } from '../operations/ordered.ts';
import { Outlet } from '../outlet.ts';
import type { Services } from '../services.ts';
import { routePath, urlFields } from './routes.ts';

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

function openStream(reply: FastifyReply, load: Load): Sink {
  const { raw } = reply.hijack();
  const headers: OutgoingHttpHeaders = {
    'content-type': 'text/event-stream',
    'cache-control': 'no-store',
    'x-accel-buffering': 'no',
  };
  for (const [name, value] of Object.entries(reply.getHeaders())) if (value !== undefined) raw.setHeader(name, value);
  raw.writeHead(200, headers).flushHeaders();
  const outlet = new Outlet(raw, load.outgoing);
  const heartbeat = setInterval(() => outlet.isFull || raw.writableEnded || raw.write(':\n\n'), HEARTBEAT_MS);
  const closeStream = load.openStream();
  raw.on('close', () => {
    clearInterval(heartbeat);
    closeStream();
  });
  return {
    send(event, bookmark) {
      // As bytes, since a string that waits in a socket is kept twice.
      const message = Buffer.from(`${bookmark ? `id: ${bookmark}\n` : ''}data: ${event.text}\n\n`);
      outlet.send(() => raw.write(message));
    },
    get isFull() {
      return outlet.isFull;
    },
    onRoom: (callback) => outlet.onRoom(callback),
    end: () => raw.end(),
  };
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
          // Its `close` is past, so nothing would ever end the subscription.
          if (request.socket.destroyed) return;
          load.checkRoomForStream();
          const unsubscribe = node.watches.subscribe(input, () => openStream(reply, load));
          reply.raw.on('close', unsubscribe);
        },
      };
      // A browser reconnects with the first URL, so the id of the last event overrides where that said to begin.
      const lastId = request.headers['last-event-id'];
      const resumed = Object.entries(lastId ? { after: lastId, snapshot: false } : {});
      await new MethodCall(node, load, { address: request.ip }).run(
        method,
        () => [...urlFields(params, request), ...resumed],
        0,
      );
    });
  }
}
