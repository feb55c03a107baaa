import { execFileSync } from 'node:child_process';
import { blake2AsHex } from '@polkadot/util-crypto';
import { unpack } from '../../../../src/runtime/wasm/host/unpack.ts';
import { ACCOUNTS_PREFIX } from '../../../remote/support.ts';
import { runCommand } from '../../../support/node.ts';
import { publicPath, publicRuntime } from '../../public-runtimes/files.ts';

// A chain on Passet Hub's runtime, with many accounts, a contract and a newer runtime to upgrade to.

const SPEC = 'passet-hub-spec.json';

export const SPEC_VERSION = 1_019_002;
export const ACCOUNTS = 100_000;

const word = (number) => number.toString(16).padStart(64, '0');
const littleEndian = (number, bytes) => Buffer.from(word(number), 'hex').reverse().toString('hex', 0, bytes);

/** The accounts' balances are all different, and in another order than their ids. */
export const freeOfAccount = (index) => 10n ** 18n + BigInt((index * 7919) % ACCOUNTS);

export const accountKey = (index) => ACCOUNTS_PREFIX + blake2AsHex(`0x${word(index)}`, 128).slice(2) + word(index);

export async function specWithAccounts() {
  const spec = JSON.parse((await runCommand(['build-spec', '--runtime', publicPath(SPEC), '--raw'])).stdout);
  // Each has one provider and a free balance.
  for (let index = 0; index < ACCOUNTS; index++)
    spec.genesis.raw.top[accountKey(index)] =
      `0x${littleEndian(1n << 64n, 16)}${littleEndian(freeOfAccount(index), 32)}${word(0)}`;
  return { ...publicRuntime(SPEC).spec, genesis: spec.genesis };
}

/** EVM code that takes three words, and writes the third to as many slots as the second says, from the first on. */
export const CONTRACT = `0x${[
  '601b80600b6000396000f3', // The constructor returns the 27 bytes that follow.
  '602035', // count
  '5b8015601957', // loop: if the count is 0, go to the end
  '60019003', // count - 1
  '604035816000350155', // storage[first + count] = value
  '600356', // go to the loop
  '5b00', // end
].join('')}`;

export const writeSlots = (first, count, value) => `0x${[first, count, value].map(word).join('')}`;

/** The runtime as if rebuilt with the next spec version. Its size on chain is limited, so this needs `zstd`. */
export function nextRuntime() {
  const { code } = publicRuntime(SPEC);
  const wasm = Buffer.from(unpack(code));
  // The version as data, and as constants in the code.
  for (const [from, to] of [
    ['7a8c0f00', '7b'],
    ['41fa983e', '41fb'],
    ['42fa98be', '42fb'],
  ])
    for (let at = wasm.indexOf(from, 0, 'hex'); at >= 0; at = wasm.indexOf(from, at, 'hex')) wasm.write(to, at, 'hex');
  const packed = execFileSync('zstd', ['-9'], { input: wasm, maxBuffer: wasm.length });
  return `0x${Buffer.concat([code.subarray(0, 8), packed]).toString('hex')}`;
}
