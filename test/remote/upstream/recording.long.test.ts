import { expect, test } from 'vitest';
import { faultOf } from '../../../src/remote/upstream/errors.ts';
import { statemineSpecFile } from '../../support/real-runtime.ts';
import { proxyTo, startNode } from '../support.ts';
import { probe, recorded } from './probes.ts';

test('the test proxy refuses as a real node was recorded to', async () => {
  const limits = ['--rpc-max-request-size', '64', '--rpc-max-response-size', '64'];
  const node = await startNode(['--runtime', await statemineSpecFile(), ...limits]);
  const pruned = await node.call('chain_getBlockHash', [1]);
  await node.call('dev_setStorage', [[['0xaa', `0x${'00'.repeat(2 ** 23)}`]]]);
  const { url } = await proxyTo(node, { keptStates: 0 });
  expect(await probe(url, { pruned, oversized: ['state_getStorage', ['0xaa']] })).toEqual(recorded());
});

test.each([
  [/^pruned/, 'pruned'],
  [/^unknown/, 'unknownBlock'],
  [/too (long|large)$/, 'tooLarge'],
  [/method|^unsafe/, 'unsupported'],
  [/runtime API/, 'verdict'],
])("a real node's errors for %s are read as the fault %s", (question, fault) => {
  const errors = Object.entries(recorded()).filter(([name, answer]) => question.test(name) && answer?.code);
  expect(new Set(errors.map(([, error]) => faultOf(error)))).toEqual(new Set([fault]));
});
