import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { DIFFERENCES, RECORDED_RULES } from '../../e2e/substrate/differences.ts';
import { playOnEspalier, SCENES } from '../../e2e/substrate/scenes/index.ts';
import { sharedChain } from '../../e2e/substrate/support/chain.ts';
import { methodsNotCompared, readRecording, unlistedDifferences } from '../../e2e/substrate/support/compare.ts';
import { statemineSpec } from '../../support/real-runtime.ts';

// Holds the node to what polkadot-omni-node answered on the same chain. `npm run test:substrate` makes the recordings.

const chain = sharedChain(statemineSpec);

test("the answers differ from Substrate's only as listed, in every method that both serve", async () => {
  const played = [];
  for (const [name, scene] of Object.entries(SCENES))
    played.push([readRecording(name), await playOnEspalier(scene, chain)]);
  expect(played.flatMap(([theirs, ours]) => unlistedDifferences(theirs, ours, RECORDED_RULES))).toEqual([]);
  // Substrate cannot read this old runtime's answer to that method.
  expect(methodsNotCompared(played)).toEqual(['payment_queryInfo']);
}, 300_000);

test('the manual lists the same differences', () => {
  const page = readFileSync(new URL('../../../docs/reference/substrate.md', import.meta.url), 'utf8');
  const [, , ...rows] = page.split('\n## Differences\n')[1].split('\n## ')[0].match(/^\|.*/gm);
  expect(rows.map((row) => row.split('|')[1].trim())).toEqual(Object.keys(DIFFERENCES));
});
