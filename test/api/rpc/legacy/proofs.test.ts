import { u8aToHex } from '@polkadot/util';
import { blake2AsHex } from '@polkadot/util-crypto';
import { trieNodeDec } from '@polkadot-api/substrate-bindings';
import { beforeAll, expect, test } from 'vitest';
import { sharedDevnet } from '../../../support/devnet.ts';
import { seededRandom } from '../../../support/random.ts';
import { smoldotProof } from '../../../support/smoldot.ts';
import { rawKey } from '../support.ts';

const devnet = sharedDevnet();
const random = seededRandom();

/** Few different bytes, so that keys share nibbles and are prefixes of each other. */
const randomKey = () =>
  rawKey('') + Array.from({ length: random.below(5) }, () => random.pick(['00', '01', '10', 'ff'])).join('');
/** From 33 bytes on, a value is outside its node. */
const randomValue = () => u8aToHex(random.bytes(random.pick([0, 1, 31, 32, 33, 64, 5000])));

const model = new Map(Array.from({ length: 80 }, () => [randomKey(), randomValue()]));
let block: string;

beforeAll(async () => {
  block = await devnet.rpc.call('dev_setStorage', [[...model]]);
  await devnet.rpc.call('dev_setStorage', [[...model.keys()].map((key) => [key, '0x00'])]);
});

async function prove(keys) {
  const { at, proof } = await devnet.rpc.call('state_getReadProof', [keys, block]);
  const { stateRoot } = await devnet.rpc.call('chain_getHeader', [at]);
  return { stateRoot, proof };
}

test('smoldot reads each present key from its proof, short or long, at an old block', async () => {
  for (const [key, value] of model) {
    const { stateRoot, proof } = await prove([key]);
    expect((await smoldotProof(stateRoot, proof)).get(key)).toBe(value);
  }
});

/** Whether the key's path ends within the proof. smoldot's binding lists entries only, and cannot tell absent from unproven. */
function isSettled(key, { stateRoot, proof }) {
  const nodes = new Map(proof.map((node) => [blake2AsHex(node), node]));
  let rest = key.slice(2);
  for (let encoding = nodes.get(stateRoot); encoding; ) {
    const { partialKey, children } = trieNodeDec(encoding);
    const child = rest.startsWith(partialKey) && children?.[rest[partialKey.length]];
    if (!child) return true;
    rest = rest.slice(partialKey.length + 1);
    encoding = child.length < 66 ? child : nodes.get(child);
  }
  return false;
}

test('the proof of an absent key has every node on its path, and no other', async () => {
  const near = Array.from({ length: 100 }, randomKey).flatMap((key) => [key, `${key}77`]);
  for (const key of new Set(['0x', '0xff', rawKey('').slice(0, -2), ...near])) {
    if (model.has(key)) continue;
    const { stateRoot, proof } = await prove([key]);
    expect((await smoldotProof(stateRoot, proof)).has(key)).toBe(false);
    expect(isSettled(key, { stateRoot, proof })).toBe(true);
    for (const index of proof.keys())
      expect(isSettled(key, { stateRoot, proof: proof.toSpliced(index, 1) })).toBe(false);
  }
});

test('one proof serves many keys, with each node once, and fits no other root', async () => {
  const { stateRoot, proof } = await prove([...model.keys(), ...model.keys(), rawKey('absent')]);
  expect(new Set(proof).size).toBe(proof.length);
  expect(Object.fromEntries(await smoldotProof(stateRoot, proof))).toMatchObject(Object.fromEntries(model));
  expect((await smoldotProof((await devnet.rpc.call('chain_getHeader')).stateRoot, proof)).size).toBe(0);
});
