import { expect, test } from 'vitest';
import { startDevnet } from '../../../support/devnet.ts';
import { sequences } from './recordings.ts';
import { replay } from './replay.ts';

test('there are recordings to replay', () => {
  expect(sequences().flatMap(([, lines]) => lines).length).toBeGreaterThanOrEqual(687);
});

test.each(sequences())('%s replays exactly', { timeout: 300_000 }, async (_name, lines) => {
  await replay(await startDevnet(), lines);
});
