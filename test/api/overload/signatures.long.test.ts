import { createHash } from 'node:crypto';
import { ed25519 } from '@noble/curves/ed25519.js';
import { secp256k1 } from '@noble/curves/secp256k1.js';
import { bytesToNumberBE, bytesToNumberLE, numberToBytesBE, numberToBytesLE } from '@noble/curves/utils.js';
import { hexToU8a, u8aConcat, u8aToHex } from '@polkadot/util';
import { beforeAll, describe, expect, test } from 'vitest';
import { extrinsic, remark, signerOf, signingContext } from '../../support/extrinsics.ts';
import { seededRandom } from '../../support/random.ts';
import { httpCall } from '../../support/rpc.ts';
import { pair, UNIT } from '../../support/wallet.ts';
import { call, cappedNode, http, metric, sharedCappedNode, times, warningsOf } from './support.ts';

const node = sharedCappedNode();
const BAD = 'Transaction has a bad signature';
const alice = signerOf(pair('Alice'));
let context: Uint8Array;

beforeAll(async () => {
  context = await signingContext(node.httpUrl);
});

const fund = ({ account }) => httpCall(node.httpUrl, 'dev_setBalance', [u8aToHex(account), String(1000n * UNIT)]);
const remarksBy = (signer, count, first = 0) =>
  times(count, (index) => extrinsic(context, signer, remark([]), { nonce: first + index }));

/** `ok`, or why not, for each. */
async function submitAll({ httpUrl }, extrinsics) {
  const { text } = await http(httpUrl, { body: extrinsics.map((hex) => call('author_submitExtrinsic', [hex])) });
  return JSON.parse(text).map(({ error }) => (error ? (error.data ?? error.message) : 'ok'));
}

test.each(['sr25519', 'ed25519', 'ecdsa'])(
  '10,000 malformed %s signatures neither stop valid ones nor reach the log',
  async (scheme) => {
    const random = seededRandom();
    const honest = signerOf(pair('Honest', scheme));
    await fund(honest);
    const good = honest.sign(Uint8Array.of(1));
    const { length } = good;
    const malformed = [
      () => [honest.account, random.bytes(length)],
      () => [random.bytes(32), random.bytes(length)],
      () => [honest.account, new Uint8Array(length).fill(0xff)],
      () => [honest.account, u8aConcat(random.bytes(32), new Uint8Array(length - 32).fill(0xff))],
    ];
    // A well-formed scalar takes these as far as the curve arithmetic, which is slow for some schemes.
    const subtler = [
      () => [honest.account, u8aConcat(new Uint8Array(32).fill(0xff), good.subarray(32))],
      // The sr25519 module traps on a key that is no point.
      () => [new Uint8Array(32).fill(0xff), length === 64 ? good : good.with(64, 4 + random.below(23))],
    ];
    const logged = () => [
      node.output.stderr,
      node.output.stdout.split('\n').filter((line) => !line.includes('Imported #')),
    ];
    const quiet = logged();

    for (let round = 0; round < 10; round++) {
      const bad = times(1000, (index) => {
        const isSubtle = scheme === 'sr25519' ? index % 2 : index % 100 === 0;
        const [account, signature] = random.pick(isSubtle ? subtler : malformed)();
        return extrinsic(context, { account, scheme, sign: () => signature }, remark([]));
      });
      const outcomes = await submitAll(node, bad.toSpliced(500, 0, ...remarksBy(honest, 1, round)));
      expect(outcomes).toEqual(Array(1000).fill(BAD).toSpliced(500, 0, 'ok'));
    }
    expect(logged()).toEqual(quiet);
  },
);

async function verdictOn(signer) {
  await fund(signer);
  const nonce = await httpCall(node.httpUrl, 'system_accountNextIndex', [u8aToHex(signer.account)]);
  return (await submitAll(node, remarksBy(signer, 1, nonce)))[0];
}

const altered = (signer, alter) => ({ ...signer, sign: (message) => alter(signer.sign(message)) });

describe('ed25519 follows ZIP-215', () => {
  const { Point } = ed25519;
  const ORDER = Point.Fn.ORDER;
  const OF_ORDER_8 = 'c7176a703d4dd84fba3c0b760d10670f2a2053fa2c39ccc64ec7fd7792ac037a';
  const IDENTITY_UNREDUCED = `ee${'ff'.repeat(30)}7f`;

  test('a signature that holds only with the cofactor passes', async () => {
    const [secret, nonce] = [12_345n, 67_890n];
    const account = Point.BASE.multiply(secret).toBytes();
    const commitment = Point.BASE.multiply(nonce).add(Point.fromHex(OF_ORDER_8)).toBytes();
    const sign = (message) => {
      const challenge = bytesToNumberLE(
        createHash('sha512')
          .update(u8aConcat(commitment, account, message))
          .digest(),
      );
      return u8aConcat(commitment, numberToBytesLE((nonce + challenge * secret) % ORDER, 32));
    };
    expect(await verdictOn({ account, scheme: 'ed25519', sign })).toBe('ok');
  });

  test.each([
    [OF_ORDER_8, IDENTITY_UNREDUCED],
    [IDENTITY_UNREDUCED, OF_ORDER_8],
  ])('points of small order pass, in any encoding: key %s', async (key, commitment) => {
    const sign = () => u8aConcat(hexToU8a(commitment), new Uint8Array(32));
    expect(await verdictOn({ account: hexToU8a(key), scheme: 'ed25519', sign })).toBe('ok');
  });

  test('an S that is not reduced fails', async () => {
    const unreduced = (good) =>
      u8aConcat(good.subarray(0, 32), numberToBytesLE(bytesToNumberLE(good.subarray(32)) + ORDER, 32));
    expect(await verdictOn(altered(signerOf(pair('Edge', 'ed25519')), unreduced))).toBe(BAD);
  });
});

const highS = (good) =>
  u8aConcat(
    good.subarray(0, 32),
    numberToBytesBE(secp256k1.Point.Fn.ORDER - bytesToNumberBE(good.subarray(32, 64)), 32),
    [good[64] ^ 1],
  );

test.each([
  ['a recovery id from 27 up', (good) => good.with(64, good[64] + 27), 'ok'],
  ['the other recovery id', (good) => good.with(64, good[64] ^ 1), BAD],
  ['a recovery id out of range', (good) => good.with(64, good[64] + 4), BAD],
  ['a high S', highS, BAD],
  ['zeros', () => new Uint8Array(65), BAD],
])('an ECDSA signature with %s', async (_what, alter, verdict) => {
  expect(await verdictOn(altered(signerOf(pair('Edge', 'ecdsa')), alter))).toBe(verdict);
});

test('an sr25519 signature without its marker bit fails', async () => {
  expect(await verdictOn(altered(signerOf(pair('Edge')), (good) => good.with(63, good[63] & 0x7f)))).toBe(BAD);
});

test('signatures past the limit on those that wait are refused', async () => {
  const small = await cappedNode(['--max-pending-signatures', '1']);
  const outcomes = [];
  // A batch pauses every few milliseconds, and a check may end in the pause.
  while (!outcomes.some((outcome) => outcome.includes('1 signatures already wait')))
    outcomes.push(...(await submitAll(small, remarksBy(alice, 2, 5 + outcomes.length))));
  expect(outcomes[0]).toBe('ok');
  expect(await submitAll(small, remarksBy(alice, 1))).toEqual(['ok']);
});

test('a worker that dies is replaced, and no request hangs', async () => {
  const nodeArgs = ['--import', new URL('./kill-worker.js', import.meta.url).href];
  const dying = await cappedNode([], { nodeArgs, env: { KILL_AT_BATCHES: '1,3,4,5' } });
  const submit = async (nonce) => (await submitAll(dying, remarksBy(alice, 1, nonce)))[0];

  expect(await submit(0)).toBe('ok');
  expect(await submit(1)).toContain('the signature workers keep failing');
  expect(await submit(1)).toBe('ok');
  expect(await metric(dying, 'espalier_signatures_waiting')).toBe(0);
  expect(warningsOf(dying)).toEqual(Array(4).fill(expect.stringContaining('a signature worker died')));
});
