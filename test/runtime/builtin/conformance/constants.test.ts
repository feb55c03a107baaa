import { expect, test } from 'vitest';
import { sharedDevnet } from '../../../support/devnet.ts';
import { plain } from '../pallets/notation.ts';
import { recorded } from './recordings.ts';

const devnet = sharedDevnet();

test.each(['balances', 'nfts'])('the deposits and limits of %s are the recorded ones', (pallet) => {
  // `features` differs on purpose: it says that there are no swaps.
  const { features: _, ...constants } = devnet.api.consts[pallet];
  const own = Object.fromEntries(Object.entries(constants).map(([name, value]) => [name, plain(value)]));
  expect(Object.keys(own).length).toBeGreaterThan(1);
  expect(recorded('fees.json').constants[pallet]).toMatchObject(own);
});

test('every call, with its smallest arguments, has the recorded weight and class', async () => {
  const { api } = devnet;
  const weights = recorded('weights.json');
  const infoOf = async (call) => {
    const info = await api.call.transactionPaymentCallApi.queryCallInfo(call, 0);
    return { ...plain(info.weight), class: info.class.type };
  };
  const own = {};
  for (const name of Object.keys(weights)) {
    const [pallet, method] = name.split('.');
    // All zeros: empty lists, no options, and `System.remark` of nothing as the inner call.
    const call = api.createType('Call', Uint8Array.from([...api.tx[pallet][method].callIndex, ...new Uint8Array(200)]));
    own[name] = await infoOf(call);
  }
  expect(own).toEqual(weights);
});
