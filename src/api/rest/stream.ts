import type { ServerResponse } from 'node:http';
import type { FastifyReply } from 'fastify';
import type { Load } from '../overload/load.ts';
import type { SendBuffer } from '../overload/send-buffer.ts';

/** Takes a response over from Fastify and sends the headers. The response counts as a connection until it closes. */
export function openResponse(
  reply: FastifyReply,
  load: Load,
  headers: Record<string, string>,
): { raw: ServerResponse; sendBuffer: SendBuffer } {
  const { raw } = reply.hijack();
  for (const [name, value] of Object.entries(reply.getHeaders())) if (value !== undefined) raw.setHeader(name, value);
  raw.writeHead(200, headers).flushHeaders();
  raw.on('close', load.openStream());
  return { raw, sendBuffer: load.sendBufferOf(raw) };
}
