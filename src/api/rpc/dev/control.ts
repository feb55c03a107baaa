import type * as z from 'zod';
import type { Hex } from '../../../base/bytes.ts';
import type { BlockId } from '../../../chain/block.ts';
import { ControlError } from '../../../primitives/errors.ts';
import { defineMethod, type Method, type MethodDescription } from '../../method.ts';

/** An unsafe method that a node without controls, such as a mirror, refuses. */
export function control<Shape extends z.ZodRawShape>(description: MethodDescription<Shape>): Method {
  return defineMethod({
    ...description,
    isUnsafe: true,
    run(params, request) {
      const { whyNoControls } = request.node.role;
      if (whyNoControls !== undefined) throw new ControlError(whyNoControls);
      return description.run(params, request);
    },
  });
}

export async function hashOf(block: Promise<BlockId>): Promise<Hex> {
  return (await block).hash;
}
