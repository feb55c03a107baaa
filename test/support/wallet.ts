import { ApiPromise, Keyring, WsProvider } from '@polkadot/api';
import { cryptoWaitReady } from '@polkadot/util-crypto';

await cryptoWaitReady();

export const UNIT = 10n ** 10n;

const pairs = new Map();

/** The key pair of `//name`. */
export function pair(name, type = 'sr25519') {
  const key = `${type} ${name}`;
  if (!pairs.has(key)) pairs.set(key, new Keyring({ type }).addFromUri(`//${name}`));
  return pairs.get(key);
}

/** Unmodified polkadot.js. */
export function connectApi(url) {
  return ApiPromise.create({ provider: new WsProvider(url), throwOnConnect: true, noInitWarn: true });
}

/** Signs without asking the node; immortal unless `options` give an era and its block hash. */
export function signOffline(api, call, signer, options) {
  const { genesisHash, runtimeVersion } = api;
  const extrinsic = api.tx(api.createType('Call', call.method ?? call));
  return extrinsic.sign(signer, { genesisHash, blockHash: genesisHash, runtimeVersion, ...options }).toHex();
}

/** Signs with polkadot.js's defaults, sends, and gives the result once it is final. */
export function send(call, signer, options = {}) {
  return new Promise((resolve, reject) => {
    const onStatus = (result) => {
      if (result.isError) reject(new Error(`the transaction ended as ${result.status.type}`));
      if (result.isFinalized) resolve(result);
    };
    call.signAndSend(signer, options, onStatus).catch(reject);
  });
}

export const eventNames = ({ events }) => events.map(({ event }) => `${event.section}.${event.method}`);

export const freeBalance = async (api, address) => (await api.query.system.account(address)).data.free.toBigInt();
