import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { fromHex, toHex } from '../../../../src/base/bytes.ts';
import { Writer } from '../../../../src/codec/scale/writer.ts';
import { Host, Overlay } from '../../../../src/runtime/wasm/host/index.ts';
import { answersIn, scripted } from './wat.ts';

// Proofs that `generate_trie_proof` of sp-trie 47 gave for a trie of five entries. They cover a value in a branch, nodes
// within their parent, an empty value, and values of 32 and 33 bytes.
const CLAIMS = JSON.parse(readFileSync(new URL('./compact-proofs.json', import.meta.url), 'utf8'));

function answersTo(claims, functionVersion = 2) {
  const steps = claims.map(({ hash, root, proof, key, value, version }) => {
    const list = new Writer().compact(proof.length);
    for (const node of proof) list.sized(fromHex(node));
    const parameters = [{ at: fromHex(root) }, list.finish(), fromHex(key), fromHex(value), version];
    return [
      `trie_${hash}_256_verify_proof_version_${functionVersion}`,
      'i32',
      ...parameters.slice(0, 3 + functionVersion),
    ];
  });
  const output = new Host().load(scripted({ run: steps })).call('run', Buffer.of(), new Overlay());
  return answersIn(output).map((answer) => answer === '0x01000000');
}

test("Substrate's proofs pass, and the first version of the check takes state version 0", () => {
  expect(answersTo(CLAIMS)).toEqual(CLAIMS.map(() => true));
  const ofLongValue = CLAIMS.filter(({ key }) => key === '0x126001');
  expect(answersTo(ofLongValue, 1)).toEqual([true, false, true, false]);
});

test.each(CLAIMS)('a proof of $key in version $version of $hash fails with any change', (claim) => {
  const { key, value, proof } = claim;
  const flipped = (hex) =>
    Array.from(fromHex(hex), (_, at) => toHex(fromHex(hex).map((byte, i) => byte ^ +(i === at))));
  const changed = [
    ...[`${key}00`, key.slice(0, -2), ...flipped(key)].map((key) => ({ key })),
    ...[`${value}00`, ...flipped(value)].map((value) => ({ value })),
    ...flipped(claim.root).map((root) => ({ root })),
    ...[[], proof.slice(0, -1), [...proof, proof[0]], [`${proof[0]}00`, ...proof.slice(1)]].map((proof) => ({ proof })),
    ...proof.flatMap((node, index) => flipped(node).map((other) => ({ proof: proof.with(index, other) }))),
  ];
  expect(answersTo(changed.map((change) => ({ ...claim, ...change })))).toEqual(changed.map(() => false));
});
