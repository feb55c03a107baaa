import { devSpec } from '../chain/dev-spec.ts';
import type { ChainSpec } from '../chain/spec.ts';
import { StartError } from '../store/errors.ts';

export async function specOf(chain: string | undefined): Promise<ChainSpec> {
  if (chain === undefined || chain === 'dev') return devSpec;
  throw new StartError(`there is no chain ${chain}`);
}
