import { devSpec } from '../chain/dev-spec.ts';
import type { ChainSpec } from '../chain/spec.ts';
import { openSource } from './spec-file/source.ts';

export const IGNORED_PARTS = 'parts of the chain spec are ignored, since they belong to another runtime';

/** The spec that `--chain` names. `onIgnored` hears of the parts that mean nothing here, if the file is read at all. */
export async function specOf(chain: string | undefined, onIgnored: (places: string[]) => void): Promise<ChainSpec> {
  if (chain === undefined || chain === 'dev') return devSpec;
  const source = await openSource(chain);
  let hasWarned = false;
  return {
    label: chain,
    fingerprint: source.fingerprint,
    async read(take) {
      const { readSpec } = await import('./spec-file/read.ts');
      const content = await readSpec(source, take);
      if (content.ignored.length > 0 && !hasWarned) onIgnored(content.ignored);
      hasWarned = true;
      return content;
    },
  };
}
