import * as z from 'zod';
import type { Peers } from '../../network/member.ts';
import { listMessages, MESSAGE_STATUSES } from '../../network/messages.ts';
import { ControlError } from '../../primitives/errors.ts';
import { fillPage, JsonText } from '../../query/ordered/page.ts';
import { defineMethod, type Method } from '../method.ts';
import { errorResult } from '../schemas.ts';
import type { Services } from '../services.ts';
import { blockId, cursor, pageParams } from './results.ts';

const chainId = z.int().nullable().describe("A parachain's id; null for the relay chain.");

const message = z.object({
  id: z.string(),
  from: chainId,
  to: chainId,
  xcm: z.unknown(),
  status: z.enum(MESSAGE_STATUSES),
  sent: z.object({ block: blockId }),
  received: z
    .object({
      block: blockId,
      success: z.boolean().nullable().describe('null if no event tells.'),
      error: errorResult.nullable(),
    })
    .nullable(),
});

function networkOf({ membership }: Services): Peers {
  if (!membership.network) throw new ControlError('this node is in no network; espalier network starts one');
  return membership.network;
}

export const settleMethod: Method = defineMethod({
  name: 'dev_settle',
  summary: 'Seals on whichever chain of the network has messages waiting, until none has; gives the number of blocks.',
  isUnsafe: true,
  params: {},
  result: z.int(),
  run: (_, { node }) => networkOf(node).settle(),
});

export const networkMethods: Method[] = [
  settleMethod,
  defineMethod({
    name: 'network_v1_status',
    summary: "The chains of this node's network, the relay chain first.",
    takesObject: true,
    params: {},
    result: z.object({
      chains: z.array(
        z.object({ name: z.string(), paraId: chainId, url: z.string().nullable().describe('null while it starts.') }),
      ),
    }),
    run: (_, { node }) => ({
      chains: networkOf(node).members.map(({ node: { name, id, membership } }) => ({
        name,
        paraId: id,
        url: membership.url ?? null,
      })),
    }),
  }),
  defineMethod({
    name: 'network_v1_messages',
    summary: 'Each XCM that a chain of the network has sent, oldest first, with where it ran and how it ended.',
    takesObject: true,
    isHeavy: true,
    params: pageParams,
    result: z.object({ messages: z.array(message), cursor }),
    async run({ limit, cursor }, { node }) {
      const listed = listMessages(networkOf(node).members, { cursor, ss58Prefix: node.ss58Prefix });
      const limits = { rows: limit, bytes: node.pageBytes };
      const { rows, last = null } = await fillPage(listed, ({ message }) => JSON.stringify(message), limits);
      return new JsonText(`{"messages":${rows.text},"cursor":${JSON.stringify(last)}}`);
    },
  }),
];
