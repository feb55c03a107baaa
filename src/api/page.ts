import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';

export function sendPage(_request: FastifyRequest, reply: FastifyReply): void {
  reply.callNotFound();
}

export function registerPageAssets(_app: FastifyInstance): void {}
