import { describe, expect, test } from 'vitest';
import { MAX_LIFE_MS } from '../../support/node.ts';
import { statemineSpec } from '../../support/real-runtime.ts';
import { publicRuntime } from '../public-runtimes/files.ts';
import { RECORDED_RULES, RULES } from './differences.ts';
import { playOnEspalier, playOnSubstrate, SCENES } from './scenes/index.ts';
import { sharedChain } from './support/chain.ts';
import { methodsNotCompared, recordingOf, recordingPath, unlistedDifferences } from './support/compare.ts';

const RUNTIMES = [
  { name: 'statemine 900', spec: statemineSpec, isRecorded: true },
  { name: 'the parachain template', spec: () => publicRuntime('parachain-template.json').spec },
];

/** Substrate's and Espalier's transcripts of every scene so far. */
const played = [];

describe.each(RUNTIMES)('on $name', ({ spec, isRecorded }) => {
  const chain = sharedChain(spec);

  test.each(Object.keys(SCENES))('the %s scene differs only as listed', { timeout: MAX_LIFE_MS }, async (name) => {
    const theirs = await playOnSubstrate(SCENES[name], chain);
    const ours = await playOnEspalier(SCENES[name], chain);
    played.push([theirs, ours]);
    if (isRecorded) await expect(recordingOf(theirs)).toMatchFileSnapshot(recordingPath(name));
    expect(unlistedDifferences(theirs, ours, isRecorded ? RECORDED_RULES : RULES)).toEqual([]);
  });
});

test('every method that both nodes serve was compared', () => {
  expect(methodsNotCompared(played)).toEqual([]);
});

test('every listed difference was seen', () => {
  const isNeeded = (rule) => {
    const others = RULES.filter((other) => other !== rule);
    return played.some(([theirs, ours]) => unlistedDifferences(theirs, ours, others).length > 0);
  };
  expect(RULES.filter((rule) => !isNeeded(rule)).map(({ where }) => where)).toEqual([]);
});
