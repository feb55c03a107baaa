import * as z from 'zod';
import { idOf } from '../../chain/block.ts';
import { defineMethod, type Method } from '../method.ts';
import { hexResult } from '../schemas.ts';
import type { Services } from '../services.ts';

const blockId = z.object({ number: z.int(), hash: hexResult });

const statusResult = z.object({
  kind: z.enum(['builtin', 'runtime', 'fork', 'mirror']),
  runtime: z.object({
    specName: z.string(),
    specVersion: z.int(),
    codeHash: hexResult.optional(),
    whyNoTypes: z.string().optional().describe('If nothing of this runtime can be decoded.'),
  }),
  firstBlock: blockId.describe('Genesis, or the block at which a fork or mirror began.'),
  head: blockId,
  finalized: blockId,
  upstream: z.string().optional().describe('The host that a fork or mirror reads from.'),
  lag: z.int().optional().describe('How many finalized blocks a mirror has yet to store.'),
  whyNotReady: z.string().optional().describe('If /health/readiness fails. The lag may then be greater than is known.'),
  ss58Prefix: z.int(),
  hasControls: z.boolean().describe('Whether the dev_ methods are served.'),
  tasks: z.array(z.object({ label: z.string(), done: z.number(), total: z.number().optional() })),
});

export function statusOf(node: Services): z.infer<typeof statusResult> {
  const { chain, role } = node;
  const { version, codeHash, schema } = chain.runtime(chain.head);
  const highest = role.sync?.().highestBlock;
  return {
    kind: node.kind,
    runtime: { specName: version.spec_name, specVersion: version.spec_version, codeHash, whyNoTypes: schema.problem },
    firstBlock: idOf(chain.first),
    head: idOf(chain.head),
    finalized: idOf(chain.finalized),
    upstream: node.upstream?.(),
    lag: highest === undefined ? undefined : Math.max(0, highest - chain.head.number),
    whyNotReady: role.whyNotReady(),
    ss58Prefix: node.ss58Prefix,
    hasControls: node.allowsUnsafe && role.whyNoControls === undefined,
    tasks: node.tasks.list(),
  };
}

export const statusMethod: Method = defineMethod({
  name: 'node_v1_status',
  rest: { method: 'GET', path: '/v1/status' },
  summary: 'What kind of node this is, which runtime it runs, and the long work that it has under way.',
  takesObject: true,
  params: {},
  result: statusResult,
  run: (_, { node }) => statusOf(node),
});
