import { expect, test } from 'vitest';
import { MAX_LIFE_MS } from '../../support/node.ts';
import { tempFolder } from '../../support/temp.ts';
import { publicRuntime } from '../public-runtimes/files.ts';
import { pay, usualCalls } from './scenes/blocks.ts';
import { playOnEspalier, playOnSubstrate, SCENES } from './scenes/index.ts';
import { prepareChain } from './support/chain.ts';

// Substrate records the proof of a block, and this runtime hands back the proof size that a call did not use. Espalier
// records none. The test shows what that changes, and prints the figures that the manual gives.

function callsOf(chain) {
  const transfers = (count) => chain.api.tx.utility.batchAll(Array.from({ length: count }, () => chain.transfer()));
  return { ...usualCalls(chain), 'a batch of 200': transfers(200), 'a transfer after the batch': chain.transfer() };
}

async function payAll(transcript, chain) {
  for (const [nonce, [label, call]] of Object.entries(callsOf(chain)).entries())
    await pay(transcript, chain, label, chain.sign(call, 'Ann', { nonce }));
}

function costOf(answers, label) {
  const { events } = answers[`events: ${label}`];
  const { partialFee } = answers[`payment_queryInfo: ${label}`].result;
  const [, , fee] = events.find(([name]) => name === 'transactionPayment.TransactionFeePaid');
  return { estimate: Number(partialFee), fee: Number(fee), ...events.at(-1).at(-1).weight };
}

test('recording the proof changes weights, and fees only through the multiplier', {
  timeout: MAX_LIFE_MS,
}, async () => {
  const chain = await prepareChain(publicRuntime('passet-hub-spec.json').spec, tempFolder());
  const scene = { ...SCENES.blocks, play: payAll };
  const transcripts = [await playOnSubstrate(scene, chain), await playOnEspalier(scene, chain)];
  const rows = Object.keys(callsOf(chain)).map((label) => [label, ...transcripts.map((each) => costOf(each, label))]);
  console.log(rows.map((row) => JSON.stringify(row)).join('\n'));
  for (const [index, [label, theirs, ours]] of rows.entries()) {
    expect([theirs.fee, ours.fee, ours.refTime], label).toEqual([theirs.estimate, ours.estimate, theirs.refTime]);
    expect(ours.proofSize, label).toBeGreaterThan(theirs.proofSize);
    expect(Math.abs(ours.fee / theirs.fee - 1), label).toBeLessThanOrEqual(index === 0 ? 0 : 1e-5);
  }
});
