import { ed25519 } from '@noble/curves/ed25519.js';
import { secp256k1 } from '@noble/curves/secp256k1.js';
import { blake2AsU8a, keccakAsU8a } from '@polkadot/util-crypto';
import { sr25519_keypair_from_seed, sr25519_sign } from '@polkadot-labs/schnorrkel-wasm';
import { describe, expect, test } from 'vitest';
import { fromHex, type Hex, toHex } from '../../../../src/base/bytes.ts';
import type { SignatureCheck } from '../../../../src/crypto/verifier.ts';
import { type CallOptions, Host, Overlay } from '../../../../src/runtime/wasm/host/index.ts';
import { answersIn, type Step, scripted } from './wat.ts';

const [YES, NO] = ['0x01000000', '0x00000000'];
const SEED = Buffer.alloc(32, 7);
const MESSAGE = Buffer.from('pay');
const DIGEST = blake2AsU8a(MESSAGE);
const ORDER = secp256k1.Point.Fn.ORDER;

const srPair = sr25519_keypair_from_seed(SEED);
const recovered = secp256k1.sign(DIGEST, SEED, { prehash: false, format: 'recovered' });
const ecdsaSignature = Buffer.concat([recovered.subarray(1), recovered.subarray(0, 1)]);
const ecdsaKey = secp256k1.getPublicKey(SEED);

const SCHEMES = [
  ['sr25519_verify_version_2', srPair.subarray(64), sr25519_sign(srPair.subarray(64), srPair.subarray(0, 64), MESSAGE)],
  ['ed25519_verify_version_1', ed25519.getPublicKey(SEED), ed25519.sign(MESSAGE, SEED)],
  ['ecdsa_verify_version_2', ecdsaKey, ecdsaSignature],
] as const;

const mock = (length: number) => Buffer.concat([fromHex('0xdeadbeef'), Buffer.alloc(length - 4, 0xcd)]);
const scalar = (value: bigint) => Buffer.from(value.toString(16).padStart(64, '0'), 'hex');

function run(steps: Step[], host = new Host(), options: CallOptions = {}, input: Uint8Array = Buffer.of()) {
  return answersIn(host.load(scripted({ run: steps })).call('run', input, new Overlay(), options));
}

describe.each(SCHEMES)('%s', (name, key, signature) => {
  const check = (signed: Uint8Array, message = MESSAGE, by = key): Step => [
    `crypto_${name}`,
    'i32',
    { at: signed },
    message,
    { at: by },
  ];
  const account = toHex(key.length === 33 ? blake2AsU8a(key) : key);
  const forged = check(Buffer.alloc(signature.length, 1));

  test('passes the right signature only, also when the answers are remembered', () => {
    const steps = [
      check(signature),
      check(signature, Buffer.from('pay more')),
      check(signature, MESSAGE, Buffer.alloc(33, 0xff)),
      forged,
    ];
    expect(run([...steps, ...steps])).toEqual([YES, NO, NO, NO, YES, NO, NO, NO]);
  });

  test('passes any signature of an account while it is impersonated', () => {
    const impersonated = new Set<Hex>([account]);
    const host = new Host({ impersonated });
    expect(run([forged, check(signature, MESSAGE, Buffer.alloc(33, 2))], host)).toEqual([YES, NO]);
    impersonated.clear();
    expect(run([forged], host)).toEqual([NO]);
  });

  test("passes what Chopsticks' signFake makes, which leaves a 65th byte as it was", () => {
    const faked = Buffer.concat([mock(64), Buffer.of(1)], signature.length);
    const steps = [check(faked), check(Buffer.from(faked).fill(1, 63, 64))];
    expect(run(steps, new Host({ mockSignatures: true }))).toEqual([YES, NO]);
  });

  test('passes the mock signature only if asked to, and any for a draft', () => {
    const steps = [check(mock(signature.length)), forged];
    const host = new Host();
    expect(run(steps, new Host({ mockSignatures: true }))).toEqual([YES, NO]);
    expect(run(steps, host, { signatures: 'any' })).toEqual([YES, YES]);
    expect(run(steps, host)).toEqual([NO, NO]);
  });
});

test('ed25519 follows ZIP-215, which takes a key of small order and a point in a form that is not canonical', () => {
  const signature = Buffer.concat([fromHex(`0xee${'ff'.repeat(30)}7f`), Buffer.alloc(32)]);
  expect(
    run([['crypto_ed25519_verify_version_1', 'i32', { at: signature }, MESSAGE, { at: Buffer.alloc(32) }]]),
  ).toEqual([YES]);
});

test('unknown answers can be collected and given ahead, and are then not computed', async () => {
  const [name, key, signature] = SCHEMES[0];
  const steps: Step[] = [[`crypto_${name}`, 'i32', { at: signature }, MESSAGE, { at: key }]];
  const host = new Host();
  const signatures: SignatureCheck[] = [];
  expect(run(steps, host, { signatures })).toEqual([YES]);
  expect(signatures).toEqual([
    { scheme: 'Sr25519', signature: toHex(signature), message: toHex(MESSAGE), signer: toHex(key) },
  ]);
  await host.signatures.checkAhead(signatures[0], async () => false);
  expect(run(steps, host)).toEqual([NO]);
});

test('a batch is good if all of its signatures are', () => {
  const [, key, signature] = SCHEMES[0];
  const batch = (...messages: Uint8Array[]): Step[] => [
    ['crypto_start_batch_verify_version_1', 'nothing'],
    ...messages.map(
      (message): Step => ['crypto_sr25519_batch_verify_version_1', 'i32', { at: signature }, message, { at: key }],
    ),
    ['crypto_finish_batch_verify_version_1', 'i32'],
  ];
  expect(run([...batch(DIGEST, MESSAGE), ...batch(MESSAGE)])).toEqual([NO, YES, NO, YES, YES]);
});

describe('recovering an ECDSA key', () => {
  const recover = (signature: Uint8Array, form = 'compressed_version_2'): Step => [
    `crypto_secp256k1_ecdsa_recover_${form}`,
    'span',
    { at: signature },
    { at: DIGEST },
  ];
  const [r, s, id] = [ecdsaSignature.subarray(0, 32), ecdsaSignature.subarray(32, 64), ecdsaSignature[64]];
  const ok = (key: Uint8Array) => `0x00${toHex(key).slice(2)}`;

  test("takes Ethereum's recovery id and a high S, and names what is wrong", () => {
    const answers = run([
      recover(ecdsaSignature, 'version_2'),
      recover(Buffer.concat([r, s, Buffer.of(id + 27)])),
      recover(Buffer.concat([r, scalar(ORDER - BigInt(toHex(s))), Buffer.of(id ^ 1)])),
      recover(Buffer.concat([r, scalar(ORDER + 1n), Buffer.of(id)])),
      recover(Buffer.concat([r, s, Buffer.of(9)])),
      recover(Buffer.alloc(65)),
    ]);
    const full = secp256k1.getPublicKey(SEED, false).subarray(1);
    expect(answers).toEqual([ok(full), ok(ecdsaKey), ok(ecdsaKey), '0x0100', '0x0101', '0x0102']);
  });

  test('in version 1 takes a scalar past the order of the group', () => {
    const [overflowing, reduced] = run(
      [ORDER + 1n, 1n].map((value) => recover(Buffer.concat([r, scalar(value), Buffer.of(id)]), 'version_1')),
    );
    expect(overflowing).toHaveLength(2 + 2 * 65);
    expect(overflowing).toBe(reduced);
  });
});

test('each hash function gives its hash', () => {
  const hash = (name: string, length: number): Step => [`hashing_${name}_version_1`, length, MESSAGE];
  expect(run([hash('blake2_128', 16), hash('blake2_256', 32), hash('keccak_256', 32), hash('keccak_512', 64)])).toEqual(
    [blake2AsU8a(MESSAGE, 128), DIGEST, keccakAsU8a(MESSAGE), keccakAsU8a(MESSAGE, 512)].map(toHex),
  );
  expect(run([['hashing_sha2_256_version_1', 32, Buffer.from('abc')]])).toEqual([
    '0xba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad',
  ]);
});
