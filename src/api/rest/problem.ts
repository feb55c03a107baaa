import { STATUS_CODES } from 'node:http';
import type { FastifyReply } from 'fastify';
import * as z from 'zod';
import type { ApiError } from '../errors.ts';

export const PROBLEM_TYPE = 'application/problem+json';

export const problem = z
  .object({
    type: z.string(),
    title: z.string(),
    status: z.int(),
    detail: z.string().describe('The cause, with the field at fault.'),
    code: z.int().describe('The code that JSON-RPC gives for the same error.'),
    data: z.unknown().optional(),
  })
  .meta({ id: 'Problem', description: 'An error, as RFC 9457 lays it out.' });

export function sendProblem(reply: FastifyReply, { status, message, code, data, cause }: ApiError): FastifyReply {
  // JSON-RPC must keep Substrate's terse words for a refused transaction; here there is room for the cause.
  const detail = cause instanceof Error && !message.includes(cause.message) ? `${message}: ${cause.message}` : message;
  const body: z.infer<typeof problem> = {
    type: 'about:blank',
    title: STATUS_CODES[status] ?? 'Error',
    status,
    detail,
    code,
    data,
  };
  return reply.code(status).type(PROBLEM_TYPE).send(JSON.stringify(body));
}
