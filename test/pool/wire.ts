import { signer } from './signer.ts';

/** Funds quick signers on a running node. `sign(sender, fields)` then signs an empty remark unless `call` is given. */
export async function fundSigners(rpc, count) {
  const signers = Array.from({ length: count }, (_, number) => signer(number));
  for (const { account } of signers) await rpc.call('dev_setBalance', [account, String(10n ** 18n)]);
  const [genesisHash, { specVersion }] = [
    await rpc.call('chain_getBlockHash', [0]),
    await rpc.call('state_getRuntimeVersion'),
  ];
  const sign = (sender, { call = Uint8Array.of(0, 0, 0), ...fields } = {}) =>
    signers[sender].sign(call, { genesisHash, specVersion, ...fields });
  return { accounts: signers.map(({ account }) => account), sign };
}

export const headNumber = async (rpc) => Number((await rpc.call('chain_getHeader')).number);

/** The transactions of every block from `from` on, as hex. */
export async function included(rpc, from = 1) {
  const numbers = Array.from({ length: (await headNumber(rpc)) - from + 1 }, (_, index) => from + index);
  const transactions = [];
  for (const hash of await rpc.call('chain_getBlockHash', [numbers])) {
    transactions.push(...(await rpc.call('chain_getBlock', [hash])).block.extrinsics.slice(1));
  }
  return transactions;
}
