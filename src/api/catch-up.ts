import { parseHex } from '../base/bytes.ts';
import { type BlockRef, decodeCursor } from '../query/ordered/cursor.ts';
import type { Services } from './services.ts';

/** The parameters by which methods name a block. */
const BLOCK_PARAMS = [
  'at',
  'after',
  'from',
  'to',
  'block',
  'number',
  'height',
  'hash',
  'blockHash',
  'parent_hash',
  'previousHash',
  'cursor',
];

function blockNamedBy(name: string, value: unknown): BlockRef | undefined {
  if (typeof value === 'number') return value >= 0 ? value : undefined;
  if (typeof value !== 'string') return undefined;
  return name === 'cursor' ? decodeCursor(value).block : parseHex(value);
}

/**
 * Behind a load balancer, a client may name a block that it heard of from a node a moment ahead of this node. Gives the
 * wait for that block, or `undefined` if the call need not wait.
 */
export function catchUpFor(
  { role, chain }: Services,
  params: Record<string, unknown>,
): (() => Promise<void>) | undefined {
  if (!role.catchUp) return undefined;
  const isAhead = BLOCK_PARAMS.some((name) => {
    const block = blockNamedBy(name, params[name]);
    return block !== undefined && !chain.find(block);
  });
  return isAhead ? role.catchUp.bind(role) : undefined;
}
