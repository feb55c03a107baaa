import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { bnToU8a, stringToHex, u8aConcat, u8aToHex } from '@polkadot/util';
import { blake2AsU8a, xxhashAsU8a } from '@polkadot/util-crypto';
import { afterAll, beforeAll } from 'vitest';
import { printConfig } from '../../../../src/runtime/wasm/genesis-json.ts';
import { runCommand, spawnNode } from '../../../support/node.ts';
import { connectApi, pair, signOffline } from '../../../support/wallet.ts';
import { isolatedSpec } from './substrate.ts';

// The chain that both nodes run, and the transactions that both are sent.

/** ed25519 signs without randomness, so a transaction has the same bytes in every run. */
export const signer = (name) => pair(name, 'ed25519');

export const FUNDED = ['Ann', 'Ben', 'Cat', 'Dan', 'Eli', 'Fay'];
export const UNKNOWN_HASH = `0x${'ab'.repeat(32)}`;
export const CHILD_ID = stringToHex('kid');
export const CHILD_KEY = stringToHex(':child_storage:default:kid');

/** An empty value, short and long ones, and keys that begin with other keys. They are in both tries. */
const SAMPLES = {
  '0xaa': '0x01',
  '0xaa01': '0x',
  '0xaa0102': `0x${'22'.repeat(40)}`,
  '0xaa10': '0x03',
  '0xab01': '0x04',
};

export const storageKey = (pallet, item) => u8aToHex(u8aConcat(xxhashAsU8a(pallet, 128), xxhashAsU8a(item, 128)));

export function accountKey(name) {
  const { addressRaw } = signer(name);
  return u8aToHex(u8aConcat(storageKey('System', 'Account'), blake2AsU8a(addressRaw, 128), addressRaw));
}

/** One provider, and a free balance. */
const ACCOUNT = u8aToHex(
  u8aConcat(new Uint8Array(8), bnToU8a(1, { bitLength: 64 }), bnToU8a(10n ** 18n, { bitLength: 512 })),
);

/** The spec as raw storage, with the funded accounts, the samples and a child trie. `folder` takes its file. */
export async function prepareChain(given, folder) {
  const file = join(folder, 'spec.json');
  const save = (spec) => writeFileSync(file, printConfig(spec));
  const spec = isolatedSpec(given);
  save(spec);
  const { raw } = spec.genesis.raw
    ? spec.genesis
    : JSON.parse((await runCommand(['build-spec', '--runtime', file, '--raw'])).stdout).genesis;
  const accounts = Object.fromEntries(FUNDED.map((name) => [accountKey(name), ACCOUNT]));
  spec.genesis = { raw: { top: { ...raw.top, ...accounts, ...SAMPLES }, childrenDefault: { [CHILD_ID]: SAMPLES } } };
  save(spec);

  const spawnEspalier = (args) => spawnNode(['--runtime', file, '--no-fund', ...args]);
  const node = await spawnEspalier([]);
  const api = await connectApi(node.url);
  await api.disconnect();
  await node.stop();
  const sign = (call, name, options = {}) => signOffline(api, call, signer(name), { nonce: 0, ...options });
  const transfer = (to = 'Zoe', amount = 10n ** 13n) => api.tx.balances.transferKeepAlive(signer(to).address, amount);
  return { spec, api, genesis: api.genesisHash.toHex(), spawnEspalier, sign, transfer };
}

/** The chain for a file or a `describe`; its fields are there once the tests run. */
export function sharedChain(specOf) {
  const chain = {} as Awaited<ReturnType<typeof prepareChain>>;
  let folder: string;
  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), 'espalier-chain-'));
    Object.assign(chain, await prepareChain(await specOf(), folder));
  });
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return chain;
}
