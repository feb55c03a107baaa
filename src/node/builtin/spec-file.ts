import { openSource } from '../spec-file/source.ts';
import { devSpec } from './dev-spec.ts';
import type { BuiltinSpec } from './spec.ts';

export const IGNORED_PARTS =
  'parts of the chain spec are ignored, since they belong to its own runtime, which --runtime would run';

/** The spec that `--chain` names. `onIgnored` hears of the parts that mean nothing here, if the file is read at all. */
export async function specOf(chain: string | undefined, onIgnored: (places: string[]) => void): Promise<BuiltinSpec> {
  if (chain === undefined || chain === 'dev') return devSpec;
  const source = await openSource(chain);
  let hasWarned = false;
  return {
    label: chain,
    fingerprint: source.fingerprint,
    async read(take) {
      const { readSpec } = await import('./read-spec.ts');
      const content = await readSpec(source, take);
      if (content.ignored.length > 0 && !hasWarned) onIgnored(content.ignored);
      hasWarned = true;
      return content;
    },
  };
}
