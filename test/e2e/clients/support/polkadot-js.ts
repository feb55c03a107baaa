import { onTestFinished } from 'vitest';
import { connectApi, freeBalance, pair, send } from '../../../support/wallet.ts';

function statusOf(status) {
  if (status.isFinalized) return `finalized ${status.asFinalized}`;
  if (status.isInBlock) return `inBlock ${status.asInBlock}`;
  return status.isRetracted ? 'retracted' : undefined;
}

async function polkadotJsWallet(url, name) {
  const api = await connectApi(url);
  onTestFinished(() => api.disconnect());
  return {
    specVersion: () => api.runtimeVersion.specVersion.toNumber(),
    balance: (address) => freeBalance(api, address),
    transfer: (to, value) => send(api.tx.balances.transferKeepAlive(to, value), pair(name)),
    watchTransfer: (to, value, onStatus) =>
      api.tx.balances.transferKeepAlive(to, value).signAndSend(pair(name), ({ status }) => onStatus(statusOf(status))),
  };
}

/** A part of what `WALLETS` do. The quick tests cover the rest of polkadot.js. */
export const POLKADOT_JS = { library: 'polkadot.js', open: polkadotJsWallet };
