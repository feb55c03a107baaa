import { DedotClient, WsProvider } from 'dedot';
import { hexToString, stringToHex } from 'dedot/utils';
import { onTestFinished } from 'vitest';
import { pair } from '../../../support/wallet.ts';

function statusOf({ type, value }) {
  if (type === 'Finalized') return `finalized ${value.blockHash}`;
  if (type === 'BestChainBlockIncluded') return `inBlock ${value.blockHash}`;
  return type === 'NoLongerInBestChain' ? 'retracted' : undefined;
}

export async function dedotWallet(url, name, rpcVersion) {
  const provider = new WsProvider({ endpoint: url, maxRetryAttempts: 30 });
  const client = await (rpcVersion === 'legacy' ? DedotClient.legacy(provider) : DedotClient.new(provider));
  onTestFinished(() => client.disconnect());
  if (client.rpcVersion !== rpcVersion) throw new Error(`dedot chose the interface ${client.rpcVersion}`);
  const { query, tx } = client;
  const signer = pair(name);
  const namespace = { type: 'CollectionOwner' };
  const send = async (transaction, options = {}) => {
    const sending = transaction.signAndSend(signer, options);
    // A refusal rejects only the first of these.
    const [, { status, events, dispatchError }] = await Promise.all([sending, sending.untilFinalized()]);
    return {
      block: status.value.blockHash,
      fee: client.events.transactionPayment.TransactionFeePaid.find(events).palletEvent.data.actualFee,
      error: dispatchError && client.registry.findErrorMeta(dispatchError).name,
    };
  };
  return {
    client,
    specVersion: async () => (await client.getRuntimeVersion()).specVersion,
    balance: async (address) => (await client.query.system.account(address)).data.free,
    accounts: async () => (await query.system.account.entries()).map(([account]) => account.address(42)),
    estimate: async (to, value) => (await tx.balances.transferKeepAlive(to, value).paymentInfo(signer)).partialFee,
    transfer: (to, value, options) => send(client.tx.balances.transferKeepAlive(to, value), options),
    watchTransfer: (to, value, onStatus) =>
      tx.balances.transferKeepAlive(to, value).signAndSend(signer, ({ status }) => onStatus(statusOf(status))),
    createCollection(admin) {
      const mintSettings = { mintType: { type: 'Issuer' }, defaultItemSettings: 0n };
      return send(tx.nfts.create(admin, { settings: 0n, mintSettings }));
    },
    setAttribute: (collection, ...texts) =>
      send(tx.nfts.setAttribute(collection, undefined, namespace, ...texts.map((text) => stringToHex(text)))),
    watchAttribute: (collection, key, onValue) =>
      query.nfts.attribute([collection, undefined, namespace, stringToHex(key)], (entry) =>
        onValue(entry && hexToString(entry[0])),
      ),
  };
}
