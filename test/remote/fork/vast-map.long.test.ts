import { expect, test } from 'vitest';
import { until } from '../../support/rpc.ts';
import { forkOf, itemsEdit, sharedUpstream } from './support.ts';

const upstream = sharedUpstream(({ call }) => call('dev_setStorage', itemsEdit(1, 100_001)));

test('an index on a map past the limit is dropped, and its queries name the remedy', async () => {
  const map = 'Uniques.Asset:deposit';
  const fork = await forkOf(upstream, '--index', map);
  await until(() => fork.output.stdout.includes('is dropped'), 'the warning');
  await expect(fork.call('ordered_v1_count', { map })).rejects.toThrow(/it was dropped: .* --maps Uniques\.Asset/);
});
