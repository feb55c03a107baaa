import { createHash } from 'node:crypto';
import { cpSync, mkdtempSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { sr25519_keypair_from_seed, sr25519_sign } from '@polkadot-labs/schnorrkel-wasm';
import { Writer } from '../../../dist/src/codec/scale/writer.js';
import { blake2_256 } from '../../../dist/src/crypto/hash.js';
import { shared } from './measure.js';
import { scratch, startEspalier } from './servers.js';

// Accounts, signed transfers and data folders for Espalier.

export const SIGNERS = 10_000;

const BALANCE = 10n ** 16n;
const TRANSFER_KEEP_ALIVE = Buffer.of(10, 3, 0);
const BATCH_ALL = Buffer.of(40, 2);
const compact = (value) => new Writer().compact(value).finish();
const AMOUNT = compact(10n ** 9n);

export const digest = (text) => createHash('sha256').update(text).digest();

export const signer = shared((index) => {
  const pair = Buffer.from(sr25519_keypair_from_seed(digest(`signer ${index}`)));
  return { secret: pair.subarray(0, 64), publicKey: pair.subarray(64) };
});

/** The first accounts have keys; the others only receive. */
export const account = (index) => (index < SIGNERS ? signer(index).publicKey : digest(`account ${index}`));
export const accountHex = (index) => `0x${account(index).toString('hex')}`;

/** Spreads consecutive numbers evenly over a population. */
export const scattered = (index, population) => digest(`pick ${index}`).readUInt32LE() % population;

const transferTo = (index) => Buffer.concat([TRANSFER_KEEP_ALIVE, account(index), AMOUNT]);

/** An immortal transfer for the chain that `rpc` serves: `sign(from, nonce, to)`, with accounts by index. A list of receivers makes a batch. */
export async function transferSigner(rpc) {
  const genesis = Buffer.from((await rpc.call('chain_getBlockHash', [0])).slice(2), 'hex');
  const { specVersion, transactionVersion } = await rpc.call('state_getRuntimeVersion');
  const implicit = new Writer()
    .integer(specVersion, 4)
    .integer(transactionVersion, 4)
    .raw(genesis)
    .raw(genesis)
    .finish();
  return (from, nonce, to) => {
    const { secret, publicKey } = signer(from);
    const call = Array.isArray(to)
      ? Buffer.concat([BATCH_ALL, compact(to.length), ...to.map(transferTo)])
      : transferTo(to);
    const extra = Buffer.concat([Buffer.of(0), compact(nonce), Buffer.of(0)]);
    const payload = Buffer.concat([call, extra, implicit]);
    const signature = sr25519_sign(publicKey, secret, payload.length > 256 ? blake2_256(payload) : payload);
    const body = Buffer.concat([Buffer.of(0x84, 0), publicKey, Buffer.of(1), signature, extra, call]);
    return `0x${Buffer.concat([compact(body.length), body]).toString('hex')}`;
  };
}

/** A chain spec that funds this many accounts. */
export const specOf = shared((population) => {
  const balances = Array.from({ length: population }, (_, index) => `["${accountHex(index)}",${BALANCE}]`);
  const path = join(scratch, `spec-${population}.json`);
  const genesis = `{"runtimeGenesis":{"patch":{"balances":{"balances":[${balances.join()}]}}}}`;
  writeFileSync(path, `{"name":"Benchmark","id":"benchmark","chainType":"Development","genesis":${genesis}}`);
  return path;
});

const importedFolder = shared(async (population) => {
  const folder = join(scratch, `chain-${population}`);
  // The second start moves what the import left in LevelDB's log into its tables.
  for (let start = 0; start < 2; start++)
    await (await startEspalier('--chain', specOf(population), '-d', folder)).stop();
  return folder;
});

/** The flags for a fresh copy of the chain with this many accounts. */
export async function freshChain(population) {
  const folder = mkdtempSync(join(scratch, 'copy-'));
  cpSync(await importedFolder(population), folder, { recursive: true });
  return { folder, args: ['--chain', specOf(population), '-d', folder] };
}

export async function startChain(population, ...args) {
  const chain = await freshChain(population);
  return { ...(await startEspalier(...chain.args, ...args)), folder: chain.folder };
}

/** Submits transfers of equal priority to a node that seals by itself, and waits for the block with the last. */
export async function submitUntilSealed(rpc, transfers) {
  const sealed = rpc.notified((status) => status.inBlock);
  await Promise.all([
    rpc.callEach('author_submitExtrinsic', transfers.slice(0, -1)),
    rpc.call('author_submitAndWatchExtrinsic', [transfers.at(-1)]),
  ]);
  await sealed;
}

/** No figure counts unless the work was really done. */
export async function checkIncluded(rpc, expected) {
  const { blocks } = await rpc.call('history_v1_blocks', { limit: 10_000 });
  const included = blocks.reduce((sum, block) => sum + block.transactions, 0);
  const { extrinsics } = await rpc.call('history_v1_block', {});
  if (included !== expected || !extrinsics.every(({ success }) => success))
    throw new Error(`${included} of ${expected} transfers were included, or some failed`);
}
