import assert from 'node:assert/strict';
import { test } from 'vitest';
import { StartError } from '../../src/base/errors.ts';
import { readSpec } from '../../src/node/builtin/read-spec.ts';
import { readEntries } from '../../src/node/builtin/spec.ts';
import { fuzz, JSON_PIECES, mutate, mutateJson } from '../support/fuzz.ts';
import { seededRandom } from '../support/random.ts';

const ALICE = '5GrwvaEF5zXb26Fz9rcQpDWS57CtERHpNehXCPcNoHGKutQY';
const IDENTITY = {
  name: 'Fuzz é',
  id: 'fuzz',
  chainType: { Custom: 'x' },
  bootNodes: [],
  properties: { ss58Format: 0, tokenDecimals: [10] },
};
const patch = {
  balances: {
    balances: [
      [ALICE, 10 ** 15],
      [`0x${'07'.repeat(32)}`, '100000000'],
    ],
  },
  sudo: { key: ALICE },
  aura: { authorities: [ALICE] },
};
const SPECS = [
  { ...IDENTITY, genesis: { runtimeGenesis: { code: '0x00', patch } } },
  {
    ...IDENTITY,
    genesis: { raw: { top: { '0x3a636f6465': '0x0102', '0x': '0x', '0xAB': '0xCD' }, childrenDefault: {} } },
  },
];

test('chain specs, cut into chunks anywhere: only JSON is accepted', () => {
  const random = seededRandom();
  const specOf = ({ text, cut }) => {
    const source = { path: 'spec.json', chunks: () => [text.subarray(0, cut), text.subarray(cut)] };
    return { read: (take) => readSpec(source, take) };
  };
  return fuzz({
    make() {
      const spec = random.pick(SPECS);
      const text = random.chance(0.5)
        ? Buffer.from(JSON.stringify(mutateJson(random, spec)))
        : mutate(random, JSON.stringify(spec, null, 1), JSON_PIECES);
      return { text, cut: random.below(text.length) };
    },
    parse: (input) => readEntries(specOf(input), async () => {}),
    typedError: StartError,
    check(_content, { text }) {
      assert.ok(JSON.parse(new TextDecoder().decode(text)).genesis);
    },
  });
});
