import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { constant, definePallet, keyPart, storageMap, t, weight } from '../../../../src/index.ts';
import { PalletSet } from '../../../../src/runtime/builtin/framework/pallet-set.ts';
import { runCommand } from '../../../support/node.ts';
import { tempFolder } from '../../../support/temp.ts';
import { palletFile } from './modules.ts';

const demo = (parts = {}) => definePallet({ name: 'Demo', index: 120, ...parts });
const withMap = (map) => demo({ storage: { Items: map } });
const good = { args: { id: t.u32 }, weight: weight(1), run() {} };
const withCall = (parts) => demo().implement({ calls: { act: { ...good, ...parts } } });

test.each([
  [() => demo({ name: 'My pallet' }), 'definePallet.name: expected a name of letters, digits and _, got "My pallet"'],
  [() => demo({ index: undefined }), 'definePallet.index: expected 0 to 255, got undefined'],
  [() => demo({ index: 256 }), 'definePallet.index: expected 0 to 255, got 256'],
  [() => demo({ calls: {} }), /"calls" is none of .* expected definePallet\(.*\)\.implement\(\{ calls/],
  [() => withMap(t.u32), /Demo.storage.Items: .* expected storageMap\(\{ keys, value \}\)/],
  [() => withMap(storageMap({ key: t.u32, value: t.u32 })), 'Demo.storage.Items: "key" is none of keys, value'],
  [() => withMap(storageMap({ keys: [t.u32], value: t.u32 })), /Items.keys\[0\]: .* expected keyPart\(name, type\)/],
  [
    () => withMap(storageMap({ keys: [keyPart('id', t.u32, 'Blake2')], value: t.u32 })),
    'expected the hasher Blake2_128Concat',
  ],
  [
    () => withMap(storageMap({ value: t.struct({ name: t.string }) })),
    'Items.value.name: expected a type such as t.u32, t.text',
  ],
  [() => withMap(storageMap({ value: t.sequence(t.bytes) })), 'or t.bytes(), got "a function"'],
  [() => withMap(storageMap({ value: t.u8, default: -1 })), 'Items.default: expected an integer that fits u8, got -1'],
  [() => withMap(storageMap({ value: t.bytes(null) })), 'Items.value: the bound: expected a whole number from 0 up'],
  [() => withMap(storageMap({ value: t.fixedBytes(-1) })), 'Items.value: the length: expected a whole number'],
  [() => withMap(storageMap({ value: t.names('A', 'A') })), 'Items.value: two variants have the same name'],
  [() => demo({ events: { Sold: { who: t.account } } }), /Demo.events.Sold: "who" is none of .* expected \{ fields: /],
  [() => demo({ events: { A: { index: 1 }, B: {} } }), 'Demo.events: the index 1 of A is taken twice'],
  [
    () => withMap(storageMap({ value: t.enum({ A: t.struct({}) }) })),
    'value.A: a variant without fields is written null',
  ],
  [() => demo({ errors: ['NotFound'] }), 'Demo.errors: expected an object, by name, got an array'],
  [() => demo({ constants: { Max: 5 } }), 'Demo.constants.Max: expected constant(type, value), got 5'],
  [() => demo({ constants: { Max: constant(t.u8, 300) } }), 'Demo.constants.Max: expected an integer that fits u8'],
  [() => demo().implement({ act: good }), 'Demo.implement: "act" is none of calls, migrations'],
  [() => demo().implement({ calls: { act() {} } }), 'Demo.calls.act: expected { args, weight, run }'],
  [() => demo().implement({ calls: { do_it: good, doIt: good } }), 'clients cannot tell doIt from do_it'],
  [() => demo().implement({}).implement({}), 'Demo is implemented already'],
  [() => withCall({ args: t.u32 }), 'Demo.calls.act.args: expected types by name'],
  [() => withCall({ weight: 1000 }), 'Demo.calls.act.weight: expected weight(picoseconds)'],
  [() => withCall({ class: 'operational' }), 'Demo.calls.act.class: expected Normal or Operational'],
  [() => withCall({ async run() {} }), 'Demo.calls.act.run: pallet code is synchronous'],
  [
    () => withMap(storageMap({ value: t.u8 })).implement({ migrations: { Item() {} } }),
    'the name of a map (Items), got "Item"',
  ],
  [() => withMap(storageMap({ value: t.u8 })).storage.Items.get([]), 'only while a call or a migration runs'],
  [() => demo({ index: 10 }), 'pallet Demo clashes with pallet Balances: both have the index 10'],
  [() => demo({ name: 'balances' }), 'pallet balances (index 120) clashes with pallet Balances (index 10)'],
  [() => [demo(), demo({ name: 'Other' })], 'pallet Other clashes with pallet Demo: both have the index 120'],
  [
    () => demo().implement({ calls: { a: { ...good, index: 1 }, b: good } }),
    'Demo.calls: the index 1 of a is taken twice',
  ],
])('a mistake is named with its place: $1', (define, message) => {
  expect(() => new PalletSet({ pallets: [define()].flat() })).toThrow(message);
});

function inCommonJsPackage() {
  const folder = tempFolder();
  writeFileSync(join(folder, 'package.json'), '{"type": "commonjs"}');
  return palletFile('export default [];', 'pallet.js', folder);
}

test.each([
  ['a missing file', () => join(tempFolder(), 'none.js'), 'none.js does not exist'],
  ['a folder', tempFolder, 'is a folder'],
  [
    'no default export',
    () => palletFile("export const a = definePallet({ name: 'A', index: 120 });"),
    'must end in `export default`',
  ],
  ['a syntax error', () => palletFile('export default {;'), "Unexpected token ';'; `node --check`"],
  [
    'a mistake',
    () => palletFile("\nexport default definePallet({ name: 'A' });"),
    'line 3: definePallet.index: expected 0 to 255',
  ],
  ['TypeScript', () => palletFile('let a: number;', 'pallet.tsx'), 'compile it to JavaScript first'],
  ['a CommonJS package', inCommonJsPackage, 'name the file .mjs'],
  ['a clash', () => palletFile("export default definePallet({ name: 'A', index: 52 });"), 'both have the index 52'],
])('--pallet refuses %s in one line, before it touches the data folder', async (_, path, message) => {
  const folder = tempFolder();
  const { code, stderr } = await runCommand(['-d', folder, '--rpc-port', '0', '--pallet', path()], {
    nodeArgs: ['--no-warnings'],
  });

  expect(stderr).toContain(message);
  expect(stderr).toMatch(/^error: .*\n$/);
  expect([code, readdirSync(folder)]).toEqual([1, []]);
});
