import { join } from 'node:path';
import { sr25519CreateDerive } from '@polkadot-labs/hdkd';
import { DEV_MINI_SECRET } from '@polkadot-labs/hdkd-helpers';
import * as papi3 from 'polkadot-api';
import { getTxCreator } from 'polkadot-api/tx-creator';
import * as ws3 from 'polkadot-api/ws';
import * as papi2 from 'polkadot-api-2';
import { getPolkadotSigner } from 'polkadot-api-2/signer';
import * as ws2 from 'polkadot-api-2/ws';
import { onTestFinished } from 'vitest';
import WebSocket from 'ws';
import { CLIENT_PACKAGES, userProject } from './project.ts';

const { Binary, Enum } = papi3;

const derive = sr25519CreateDerive(DEV_MINI_SECRET);

function connect({ createClient }, { getWsProvider }, url) {
  const client = createClient(getWsProvider(url, { websocketClass: WebSocket }));
  onTestFinished(() => client.destroy());
  return client;
}

/** PAPI 2 and 3 name the events differently. */
function statusOf({ type, found, block }) {
  if (type === 'finalized') return `finalized ${block.hash}`;
  if (type === 'inBestBlock' || found) return `inBlock ${block.hash}`;
  return type === 'notInBestBlock' || found === false ? 'retracted' : undefined;
}

function wallet(api, { estimate, submit, watch }) {
  const transfer = (to, value) => api.tx.Balances.transfer_keep_alive({ dest: Enum('Id', to), value });
  const send = async (transaction, options = {}) => {
    const { block, events, dispatchError } = await submit(transaction, options);
    const paid = events.find(({ value }) => value.type === 'TransactionFeePaid').value.value;
    return { block: block.hash, fee: paid.actual_fee, error: dispatchError?.value.value.type };
  };
  return {
    api,
    specVersion: async () => (await api.constants.System.Version()).spec_version,
    balance: async (address) => (await api.query.System.Account.getValue(address)).data.free,
    accounts: async () => (await api.query.System.Account.getEntries()).map(({ keyArgs }) => keyArgs[0]),
    estimate: (to, value) => estimate(transfer(to, value)),
    transfer: (to, value, options) => send(transfer(to, value), options),
    watchTransfer: (to, value, onStatus) =>
      watch(transfer(to, value)).forEach((event) => void onStatus(statusOf(event))),
    createCollection(admin) {
      const mint_settings = { mint_type: Enum('Issuer'), default_item_settings: 0n };
      return send(api.tx.Nfts.create({ admin: Enum('Id', admin), config: { settings: 0n, mint_settings } }));
    },
    setAttribute(collection, ...texts) {
      const [key, value] = texts.map(Binary.fromText);
      return send(api.tx.Nfts.set_attribute({ collection, namespace: Enum('CollectionOwner'), key, value }));
    },
    watchAttribute(collection, name, onValue) {
      const subscription = api.query.Nfts.Attribute.watchEntries(collection).subscribe(({ entries }) => {
        const entry = entries.find(({ args }) => Binary.toText(args[3]) === name);
        onValue(entry && Binary.toText(entry.value[0]));
      });
      return () => subscription.unsubscribe();
    },
  };
}

export function papiWallet(url, name) {
  const { publicKey, sign } = derive(`//${name}`);
  const creator = getTxCreator(publicKey, 'Sr25519', sign);
  return wallet(connect(papi3, ws3, url).getUnsafeApi(), {
    estimate: (transaction) => transaction.getEstimatedFees(creator),
    submit: (transaction, options) => transaction.createAndSubmit(creator, options),
    watch: (transaction) => transaction.createSubmitAndWatch(creator),
  });
}

/** Descriptors that PAPI's command line makes from the running node. That of version 3 needs Node 22. */
async function generateDescriptors(url) {
  const library = join(CLIENT_PACKAGES, 'polkadot-api-2');
  const { folder, write, run } = userProject({ 'node_modules/polkadot-api': library });
  // Without the option, it would run `npm install` to link them as a package.
  const config = { version: 0, descriptorPath: 'descriptors', entries: {}, options: { noDescriptorsPackage: true } };
  write('.papi/polkadot-api.json', JSON.stringify(config));
  await run('--experimental-websocket', join(library, 'bin/cli.js'), 'add', 'espalier', '--wsUrl', url);
  return (await import(join(folder, 'descriptors/dist/index.js'))).espalier;
}

export async function typedPapiWallet(url, name) {
  const descriptors = await generateDescriptors(url);
  const { publicKey, sign } = derive(`//${name}`);
  const signer = getPolkadotSigner(publicKey, 'Sr25519', sign);
  return wallet(connect(papi2, ws2, url).getTypedApi(descriptors), {
    estimate: (transaction) => transaction.getEstimatedFees(publicKey),
    submit: (transaction, options) => transaction.signAndSubmit(signer, options),
    watch: (transaction) => transaction.signSubmitAndWatch(signer),
  });
}
