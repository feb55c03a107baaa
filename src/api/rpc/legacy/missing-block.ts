import { BlockRevertedError, StatePrunedError, UnknownBlockError } from '../../../chain/errors.ts';

/**
 * For an error about a block or state that the node lacks: Substrate's text, which indexers look for, followed by the
 * cause.
 */
export function missingBlockText(error: unknown): string | undefined {
  if (error instanceof StatePrunedError) return `UnknownBlock: State already discarded: ${error.message}`;
  if (error instanceof UnknownBlockError || error instanceof BlockRevertedError)
    return `UnknownBlock: Header was not found in the database: ${error.message}`;
  return undefined;
}
