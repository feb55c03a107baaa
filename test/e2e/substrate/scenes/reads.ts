import { compactAddLength, hexToU8a, stringToHex, u8aConcat, u8aToHex } from '@polkadot/util';
import { accountKey, CHILD_KEY, signer, storageKey, UNKNOWN_HASH } from '../support/chain.ts';

// The legacy methods that only read, on a chain that is still at genesis.

const FACTS = `system_name system_chain system_chainType system_properties system_health system_syncState
  system_nodeRoles system_peers chain_getFinalizedHead
  chain_getFinalisedHead chainSpec_v1_chainName chainSpec_v1_genesisHash chainSpec_v1_properties archive_v1_genesisHash
  archive_v1_finalizedHeight`.split(/\s+/);

const KEYS = { short: '0xaa', empty: '0xaa01', long: '0xaa0102', absent: '0xaa02', 'a prefix': '0xab', root: '0x' };

const PAGES = {
  first: ['0xaa', 2, null],
  next: ['0xaa', 2, '0xaa01'],
  'after an absent key': ['0xaa', 9, '0xaa02'],
  'after the prefix itself': ['0xaa', 9, '0xaa'],
  'from before the prefix': ['0xab', 9, '0x00'],
  'from beyond the prefix': ['0xaa', 9, '0xff'],
  'no prefix': [null, 3, null],
  none: ['0xaa', 0, null],
  most: ['0x', 1000, null],
  'too many': ['0xaa', 1001, null],
};

const framed = (...parts) => u8aToHex(compactAddLength(u8aConcat(...parts)));

/** Bytes that are no extrinsic, made from a good one. */
export const brokenExtrinsics = (good) => ({
  'no bytes': '0x',
  'cut short': good.slice(0, -2),
  'no length prefix': `0x${good.slice(6)}`,
  'two length prefixes': framed(hexToU8a(good)),
  'an unknown call': framed([4, 250, 250], good),
  'an unknown version': framed([9], good),
});

/** Every method that takes a block as its last parameter, with the parameters before that block. */
function methodsWithBlock({ sign, transfer }) {
  const extrinsic = sign(transfer(), 'Ann');
  const groups = [
    ['chain_getHeader chain_getBlock state_getMetadata state_getRuntimeVersion chain_getRuntimeVersion', []],
    ['state_getStorage state_getStorageAt state_getStorageHash state_getStorageHashAt', [accountKey('Ann')]],
    ['state_getStorageSize state_getStorageSizeAt state_getKeys state_getPairs', ['0xaa']],
    ['state_getKeysPaged state_getKeysPagedAt', PAGES.first],
    ['state_getReadProof state_queryStorageAt', [[accountKey('Ann')]]],
    ['state_call state_callAt', ['Core_version', '0x']],
    [
      'childstate_getStorage childstate_getStorageHash childstate_getStorageSize childstate_getKeys',
      [CHILD_KEY, '0xaa'],
    ],
    ['childstate_getKeysPaged childstate_getKeysPagedAt', [CHILD_KEY, ...PAGES.first]],
    ['childstate_getStorageEntries state_getChildReadProof', [CHILD_KEY, ['0xaa']]],
    ['payment_queryInfo payment_queryFeeDetails system_dryRun system_dryRunAt', [extrinsic]],
  ];
  return groups.flatMap(([names, params]) => names.split(' ').map((method) => [method, params]));
}

export async function askAtBlock({ ask }, chain, label, hash, methods = /./) {
  for (const [method, params] of methodsWithBlock(chain))
    if (methods.test(method)) await ask(method, label, [...params, hash]);
}

async function askBlocks({ ask }, { genesis }) {
  await ask('chain_getHead', 'the head');
  const numbers = { 'the head': null, zero: 0, hex: '0x0', 'to come': 9, list: [0, 9], 'an empty list': [] };
  const odd = { 'beyond 32 bits': 2 ** 32, negative: -1, 'a fraction': 0.5, 'decimal text': '0' };
  for (const [label, number] of Object.entries({ ...numbers, ...odd }))
    await ask('chain_getBlockHash', label, [number]);
  await ask('chain_getBlockHash', 'by name', { hash: 0 });
  await ask('chain_getHeader', 'by name', { hash: genesis });
  await ask('chain_getHeader', 'a surplus parameter', [genesis, 1]);
  await ask('chain_getHeader', 'a short hash', ['0x1234']);
  await ask('chain_getHeader', 'a number', [0]);
  await ask('chain_getHeader', 'no 0x', [genesis.slice(2)]);
  await ask('chain_getHeader', 'upper case', [`0x${genesis.slice(2).toUpperCase()}`]);
}

async function askStorage({ ask }, { genesis }) {
  for (const [family, before] of [
    ['state', []],
    ['childstate', [CHILD_KEY]],
  ]) {
    for (const [label, key] of Object.entries(KEYS)) {
      for (const name of ['Storage', 'StorageHash', 'StorageSize', 'Keys'])
        await ask(`${family}_get${name}`, label, [...before, key]);
      await ask(before.length ? 'state_getChildReadProof' : 'state_getReadProof', label, [...before, [key]]);
    }
    for (const [label, page] of Object.entries(PAGES)) await ask(`${family}_getKeysPaged`, label, [...before, ...page]);
  }
  const lists = { several: Object.values(KEYS), twice: ['0xaa', '0xaa'], 'no keys': [] };
  for (const [label, keys] of Object.entries(lists)) {
    await ask('state_getReadProof', label, [keys]);
    await ask('state_getChildReadProof', label, [CHILD_KEY, keys]);
    await ask('childstate_getStorageEntries', label, [CHILD_KEY, keys]);
    await ask('state_queryStorageAt', label, [keys]);
    await ask('state_queryStorage', label, [keys, genesis]);
  }
  const children = { 'no such child': `${CHILD_KEY}00`, 'no child key': '0x1234' };
  for (const [label, child] of Object.entries(children)) {
    await ask('childstate_getStorage', label, [child, '0xaa']);
    await ask('childstate_getKeys', label, [child, '0x']);
    await ask('state_getChildReadProof', label, [child, ['0xaa']]);
  }
  await ask('state_queryStorage', 'from an unknown block', [['0xaa'], UNKNOWN_HASH]);
  await ask('state_queryStorage', 'to an unknown block', [['0xaa'], genesis, UNKNOWN_HASH]);
  await ask('state_getPairs', 'the whole state', ['0x']);
  await ask('state_getStorageSize', 'a map', [storageKey('System', 'Account')]);
  await ask('state_getReadProof', 'the code', [[stringToHex(':code')]]);
  await ask('state_getStorage', "a child's root", [CHILD_KEY]);
  await ask('state_getStorage', 'no 0x', ['aa']);
  await ask('state_getStorage', 'an odd digit', ['0xaa0']);
  await ask('state_getStorage', 'no hex', ['0xzz']);
  await ask('state_getStorage', 'no key', []);
}

/** Substrate's dry run starts no block, so at genesis it lacks the hash that an immortal signature covers. */
export async function askEstimates({ ask }, { sign, transfer }) {
  const good = sign(transfer(), 'Cat');
  const extrinsics = {
    good,
    'with a tip': sign(transfer(), 'Cat', { tip: 10 ** 9 }),
    'a later nonce': sign(transfer(), 'Cat', { nonce: 1 }),
    'no funds': sign(transfer(), 'Nobody'),
    'a failing call': sign(transfer('Zoe', 10n ** 20n), 'Cat'),
    unsigned: transfer().toHex(),
    ...brokenExtrinsics(good),
  };
  for (const method of ['payment_queryInfo', 'payment_queryFeeDetails', 'system_dryRun'])
    for (const [label, extrinsic] of Object.entries(extrinsics)) await ask(method, label, [extrinsic]);
}

async function askRuntime({ ask }) {
  const calls = {
    metadata: ['Metadata_metadata', '0x'],
    'metadata 15': ['Metadata_metadata_at_version', '0x0f000000'],
    nonce: ['AccountNonceApi_account_nonce', u8aToHex(signer('Ann').addressRaw)],
    'no such function': ['No_such', '0x'],
    'a panic': ['AccountNonceApi_account_nonce', '0x00'],
  };
  for (const [label, params] of Object.entries(calls)) await ask('state_call', label, params);
  const accounts = { funded: signer('Ann').address, absent: signer('Zoe').address, 'no address': 'Ann' };
  for (const [label, account] of Object.entries(accounts)) await ask('system_accountNextIndex', label, [account]);
  await ask('account_nextIndex', 'funded', [accounts.funded]);
  await ask('system_accountNextIndex', 'as hex', [u8aToHex(signer('Ann').addressRaw)]);
}

export async function askReads(transcript, chain) {
  for (const method of FACTS) await transcript.ask(method, 'now');
  await transcript.ask('system_version', 'now', [], (version) => /^\d+\.\d+\.\d+/.test(version));
  await transcript.ask('system_localPeerId', 'now', [], (id) => /^12D3KooW\w{44}$/.test(id));
  await transcript.ask('system_localListenAddresses', 'now', [], ({ length }) => length);
  await askAtBlock(transcript, chain, 'at the head', null);
  await askAtBlock(transcript, chain, 'at genesis', chain.genesis);
  await askAtBlock(transcript, chain, 'at an unknown block', UNKNOWN_HASH);
  await askAtBlock(transcript, chain, 'a block of the wrong type', true);
  await askBlocks(transcript, chain);
  await askStorage(transcript, chain);
  await askRuntime(transcript);
}
