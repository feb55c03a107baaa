import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { freshChain } from '../harness/chain.js';
import { idleMb, startChopsticks } from '../harness/chopsticks.js';
import { figure, medians, target } from '../harness/measure.js';
import { npmSpec } from '../harness/real-chain.js';
import { scratch, startEspalier, using } from '../harness/servers.js';

export const title = 'Start to first answer, and idle memory';

export async function run() {
  const { args } = await freshChain(1_000_000);
  const timeOf = (starting) => using(starting, ({ startMs }) => startMs);
  // Chopsticks starts sooner on this small runtime than on any that the benchmark may be given.
  const smallSpec = join(scratch, 'small-spec.json');
  writeFileSync(smallSpec, JSON.stringify(await npmSpec()));
  const startSmall = () => startChopsticks('--genesis', smallSpec);
  const { fresh, large, chopsticks } = await medians(5, {
    fresh: () => timeOf(startEspalier()),
    large: () => timeOf(startEspalier(...args)),
    chopsticks: () => timeOf(startSmall()),
  });
  figure('Espalier, creating a development chain', fresh, 'ms');
  figure('Espalier, opening a million accounts', large, 'ms');
  figure('Chopsticks', chopsticks, 'ms');
  target('Espalier / Chopsticks', fresh / chopsticks, { atMost: 0.25 });
  target('a million accounts / a development chain', large / fresh, { atMost: 1.2 });

  const idle = { ours: await using(startEspalier(), idleMb), theirs: await using(startSmall(), idleMb) };
  figure('idle memory: Espalier', idle.ours, 'MB');
  figure('idle memory: Chopsticks', idle.theirs, 'MB');
  target('idle memory: Espalier / Chopsticks', idle.ours / idle.theirs, { atMost: 0.5 });
}
