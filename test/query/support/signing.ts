import { extrinsic, signerOf, signingContext } from '../../support/extrinsics.ts';
import { pair } from '../../support/wallet.ts';

/** Signs calls with the account's next nonces, or with those that come `skip` later. */
export async function signCalls(lab, name, calls, { tip = 0, skip = 0 } = {}) {
  const context = await signingContext(lab.node.httpUrl);
  const first = (await lab.call('system_accountNextIndex', [pair(name).address])) + skip;
  return calls.map((call, index) => extrinsic(context, signerOf(pair(name)), call, { nonce: first + index, tip }));
}

/** Seals these calls into one block, and gives their extrinsics. */
export async function sealCalls(lab, name, calls, options = {}) {
  const transactions = await signCalls(lab, name, calls, options);
  await lab.call('dev_newBlock', [{ transactions }]);
  return transactions;
}
