import type { OutgoingHttpHeaders } from 'node:http';
import type { FastifyInstance, FastifyReply } from 'fastify';
import * as z from 'zod';
import type { Sink } from '../../query/watcher.ts';
import { MethodCall } from '../call.ts';
import type { Load } from '../load.ts';
import { defineMethod, type Method } from '../method.ts';
import { watchEvent, watchParams } from '../operations/ordered.ts';
import { Outlet } from '../outlet.ts';
import type { Services } from '../services.ts';
import { routePath, urlFields } from './routes.ts';

export const EVENTS_ROUTE = {
  path: '/v1/maps/{map}/events',
  summary: 'Every change to a selection, as Server-Sent Events. It resumes from Last-Event-ID.',
  params: z.strictObject(watchParams),
  event: watchEvent,
};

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
  const outlet = new Outlet(raw);
  const heartbeat = setInterval(() => outlet.isFull || raw.writableEnded || raw.write(':\n\n'), HEARTBEAT_MS);
  const closeStream = load.openStream();
  raw.on('close', () => {
    clearInterval(heartbeat);
    closeStream();
  });
  return {
    send: (event, bookmark) => raw.write(`${bookmark ? `id: ${bookmark}\n` : ''}data: ${event.text}\n\n`),
    get isFull() {
      return outlet.isFull;
    },
    onRoom: (callback) => outlet.onRoom(callback),
    end: () => raw.end(),
  };
}

export function registerEvents(app: FastifyInstance, node: Services, load: Load): void {
  app.get(routePath(EVENTS_ROUTE.path), { exposeHeadRoute: false }, (request, reply) => {
    load.checkRoomForStream();
    const method: Method = defineMethod({
      name: 'ordered_v1_subscribe',
      summary: EVENTS_ROUTE.summary,
      params: watchParams,
      result: watchEvent,
      run: (params) =>
        void reply.raw.on(
          'close',
          node.watches.subscribe(params, () => openStream(reply, load)),
        ),
    });
    // A browser reconnects with the first URL, so the id of the last event overrides where that said to begin.
    const lastId = request.headers['last-event-id'];
    const resumed: [string, unknown][] = lastId
      ? [
          ['after', lastId],
          ['snapshot', false],
        ]
      : [];
    new MethodCall(node, load, { address: request.ip }).run(
      method,
      () => [...urlFields(method.params, request), ...resumed],
      0,
    );
  });
}
