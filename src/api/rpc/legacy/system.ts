import * as z from 'zod';
import { fromHex } from '../../../base/bytes.ts';
import { toBase58 } from '../../../crypto/base58.ts';
import { defineMethod, type Method } from '../../method.ts';
import type { Services } from '../../services.ts';

/** How libp2p frames a 32-byte key as a peer id. */
const PEER_ID_PREFIX = Uint8Array.of(0x00, 0x24, 0x08, 0x01, 0x12, 0x20);

export function peerIdOf({ chain }: Services): string {
  return toBase58(Buffer.concat([PEER_ID_PREFIX, fromHex(chain.genesis.hash)]));
}

/** A method without parameters that tells one fact about the node. */
export function fact(name: string, summary: string, result: z.ZodType, of: (node: Services) => unknown): Method {
  return defineMethod({ name, summary, params: {}, result, run: (_, { node }) => of(node) });
}

export const systemMethods: Method[] = [
  fact('system_name', "The node's name.", z.string(), () => 'Espalier'),
  fact('system_version', "The node's version.", z.string(), (node) => node.version),
  fact('system_chain', "The chain's name.", z.string(), (node) => node.identity.name),
  fact('system_chainType', "The chain's type.", z.unknown(), (node) => node.identity.chainType),
  fact(
    'system_properties',
    "The chain's address prefix, token and other properties.",
    z.record(z.string(), z.unknown()),
    (node) => node.identity.properties,
  ),
  fact(
    'system_health',
    'Whether the node is still catching up. It never has peers.',
    z.object({ peers: z.int(), isSyncing: z.boolean(), shouldHavePeers: z.boolean() }),
    (node) => ({ peers: 0, isSyncing: node.role.whyNotReady() !== undefined, shouldHavePeers: false }),
  ),
  fact(
    'system_syncState',
    'The numbers of the first stored block, of the head, and of the last that a mirror knows its upstream to have.',
    z.object({ startingBlock: z.int(), currentBlock: z.int(), highestBlock: z.int() }),
    ({ chain: { first, head }, role }) => ({
      startingBlock: first.number,
      currentBlock: head.number,
      highestBlock: Math.max(head.number, role.sync?.().highestBlock ?? 0),
    }),
  ),
  fact('system_nodeRoles', 'Authority if this node makes the blocks, else Full.', z.array(z.string()), ({ role }) => [
    role.isAuthor ? 'Authority' : 'Full',
  ]),
  fact(
    'system_localPeerId',
    'The genesis hash in the form of a peer id; there is no peer-to-peer network.',
    z.string(),
    peerIdOf,
  ),
  fact('system_localListenAddresses', 'Empty: there is no peer-to-peer network.', z.array(z.string()), () => []),
  fact('system_peers', 'Empty: there is no peer-to-peer network.', z.array(z.unknown()), () => []),
];
