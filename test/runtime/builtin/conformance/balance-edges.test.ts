import { expect, test } from 'vitest';
import { sharedDevnet } from '../../../support/devnet.ts';
import { accountsOf, include, sign } from '../pallets/chain.ts';
import { address } from '../pallets/notation.ts';
import { callOf, recorded } from './recordings.ts';

// Fees differ from the recording's. So before each case its signer gets the recorded balance, corrected by the
// difference of the fees: once the fee is taken, both chains have the same funds to work on.

const devnet = sharedDevnet();
const cases = recorded('balance-edges.json');

const isAboutFees = ({ event }) => /Withdraw|Deposit|FeePaid|Extrinsic/.test(event);

async function feeOf(extrinsic, tip) {
  const { partialFee } = await devnet.rpc.call('payment_queryInfo', [extrinsic]);
  return BigInt(partialFee) + BigInt(tip);
}

test.each(cases)('$label', async (line) => {
  const { signer, tip, outcome, events, before, after } = line;
  const extrinsic = await sign(devnet, signer, callOf(devnet.api, line), { tip });
  if (outcome.notIncluded) {
    expect((await accountsOf(devnet))[signer]).toEqual(before[signer]);
    await expect(include(devnet, extrinsic)).rejects.toMatchObject({ code: 1010, data: expect.stringMatching(/fee/) });
    return;
  }
  const fee = await feeOf(extrinsic, tip);
  const recordedFee = BigInt(events[0].amount);
  await devnet.rpc.call('dev_setBalance', [address(signer), String(BigInt(before[signer].free) - recordedFee + fee)]);
  const start = await accountsOf(devnet);

  const result = await include(devnet, extrinsic);

  expect(result).toMatchObject({ outcome, fee, events: events.filter((event) => !isAboutFees(event)) });
  const end = await accountsOf(devnet);
  // The recording's Alice and Bob also got shares of the fees, and she funded accounts between the cases.
  const { Alice: _, Bob, ...others } = after;
  for (const [name, account] of Object.entries(others)) expect(end[name] ?? null, name).toEqual(account);
  const flow = (side, name) => BigInt(events.find((event) => event[side] === name)?.amount ?? 0);
  if (Bob) expect(BigInt(end.Bob.free) - BigInt(start.Bob.free)).toBe(flow('to', 'Bob'));
  if (signer === 'Alice') expect(BigInt(start.Alice.free) - BigInt(end.Alice.free)).toBe(fee + flow('from', 'Alice'));
});
