import type { FastifyInstance } from 'fastify';
import * as z from 'zod';
import { idOf } from '../../chain/block.ts';
import { ApiError, Code } from '../errors.ts';
import { blockId } from '../operations/results.ts';
import type { Services } from '../services.ts';

/** The last three fields are Substrate's. */
export const health = z.object({
  status: z.literal('ok'),
  block: blockId,
  peers: z.int(),
  isSyncing: z.boolean(),
  shouldHavePeers: z.boolean(),
});

export function registerHealth(app: FastifyInstance, node: Services): void {
  const answer = (): z.infer<typeof health> => ({
    status: 'ok',
    block: idOf(node.chain.head),
    peers: 0,
    isSyncing: node.role.whyNotReady() !== undefined,
    shouldHavePeers: false,
  });
  app.get('/health', answer);
  app.get('/health/readiness', () => {
    const reason = node.role.whyNotReady();
    if (reason !== undefined) throw new ApiError(Code.busy, `The node is not ready: ${reason}`, { status: 503 });
    return answer();
  });
}
