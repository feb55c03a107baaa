import * as z from 'zod';
import type { Hex } from '../../../base/bytes.ts';
import { finalityModeOf } from '../../../chain/author/finality.ts';
import { ApiError, invalidParams } from '../../errors.ts';
import type { Method } from '../../method.ts';
import { hash, hexResult, numeric } from '../../schemas.ts';
import type { Services } from '../../services.ts';
import { control, hashOf } from './control.ts';

/** Substrate's codes for manual sealing. */
const EMPTY_POOL = 12_000;
const BLOCK_NOT_FOUND = 13_000;

function requireKnown({ chain }: Services, block: Hex | undefined, field: string): void {
  if (block && !chain.lookUp(block))
    throw new ApiError(BLOCK_NOT_FOUND, `Supplied ${field}: ${block} doesn't exist in chain`);
}

export const finalityMethods: Method[] = [
  control({
    name: 'engine_createBlock',
    summary:
      'Seals one block, and with `finalize` makes it final. On an earlier `parent_hash` it takes the place of the later blocks.',
    params: { create_empty: z.boolean(), finalize: z.boolean().optional(), parent_hash: hash.optional() },
    result: z.object({ hash: hexResult, aux: z.record(z.string(), z.boolean()) }),
    async run({ create_empty: evenIfEmpty, finalize, parent_hash: parent }, { node }) {
      requireKnown(node, parent, 'parent_hash');
      const block = await node.role.controls.run({ type: 'seal', evenIfEmpty, finalize, parent });
      if (!block)
        throw new ApiError(
          EMPTY_POOL,
          'Transaction pool is empty, set create_empty to true, if you want to create empty blocks',
        );
      const aux = {
        header_only: false,
        clear_justification_requests: false,
        needs_justification: false,
        bad_justification: false,
        is_new_best: true,
      };
      return { hash: block.hash, aux };
    },
  }),
  control({
    name: 'engine_finalizeBlock',
    summary: 'Makes a block of the best chain final, with all blocks before it.',
    params: { hash, justification: z.unknown().optional().describe('It is not kept.') },
    result: z.literal(true),
    async run({ hash }, { node }) {
      requireKnown(node, hash, 'hash');
      await node.role.controls.run({ type: 'finalize', block: hash });
      return true;
    },
  }),
  control({
    name: 'dev_setFinality',
    summary: 'Sets when blocks become final: `instant`, `manual`, or a number of blocks by which finality trails.',
    params: { mode: numeric },
    result: z.null(),
    run(params, { node }) {
      const mode = finalityModeOf(params.mode);
      if (mode === undefined) throw invalidParams('mode: expected instant, manual or a whole number of blocks');
      return node.role.controls.run({ type: 'setFinality', mode });
    },
  }),
  control({
    name: 'dev_reorg',
    summary:
      "Retracts `depth` blocks that are not final, and seals one more empty block than that; gives the new head's hash.",
    takesObject: true,
    params: {
      depth: z.int().min(1).default(1),
      drop: z
        .boolean()
        .default(false)
        .describe('Drops the retracted transactions, which otherwise return to the pool.'),
    },
    result: hexResult,
    run: ({ depth, drop }, { node }) => hashOf(node.role.controls.run({ type: 'reorg', depth, drop })),
  }),
];
