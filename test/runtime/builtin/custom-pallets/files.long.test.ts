import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startDevnet } from '../../../support/devnet.ts';
import { spawnNode } from '../../../support/node.ts';
import { CHECKOUT, run } from '../../../support/program.ts';
import { httpCall } from '../../../support/rpc.ts';
import { tempFolder } from '../../../support/temp.ts';
import { pair, send } from '../../../support/wallet.ts';

const NAMES = '{ definePallet, storageMap, t }';
const pallet = (name: string, index: number) =>
  `definePallet({ name: '${name}', index: ${index}, storage: { Note: storageMap({ value: t.u8 }) } })`;
const esm = (name, index) => `import ${NAMES} from 'espalier-node';\r\nexport default ${pallet(name, index)};`;
const cjs = (name, index, target = 'module.exports') =>
  `const ${NAMES} = require('espalier-node');\n${target} = ${pallet(name, index)};`;
const utf16 = (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le');

test('a pallet loads as an ES module or CommonJS, in UTF-8 or UTF-16, where nothing is installed', async () => {
  const folder = tempFolder();
  writeFileSync(join(folder, 'inner.cjs'), cjs('Required', 125));
  writeFileSync(join(folder, 'inner.mjs'), utf16(esm('Imported', 126)));
  const files = {
    'common.cjs': cjs('Common', 120),
    'compiled.js': cjs('Compiled', 121, 'exports.__esModule = true;\nexports.default'),
    'little.mjs': utf16(esm('Little', 122)),
    'big.js': utf16(esm('Big', 123)).swap16(),
    'wide.cjs': utf16(cjs('Wide', 124)),
    'requires.cjs': "module.exports = [require('./inner.cjs')];",
    'imports.mjs': "\ufeffexport { default } from './inner.mjs';",
  };
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);

  const node = await spawnNode(Object.keys(files).flatMap((name) => ['--pallet', join(folder, name)]));
  const { maps } = await httpCall(node.httpUrl, 'ordered_v1_maps', {});
  await node.stop();

  expect(maps.flatMap(({ name }) => /^(\w+)\.Note$/.exec(name)?.[1] ?? [])).toEqual([
    'Common',
    'Compiled',
    'Little',
    'Big',
    'Wide',
    'Required',
    'Imported',
  ]);
  expect(node.output.stderr).not.toContain('Warning');
});

test("a CommonJS pallet can require the library later too, and the host program's `require` is left alone", async () => {
  const cwd = tempFolder();
  writeFileSync(join(cwd, 'late.cjs'), `${cjs('Late', 120)}\nglobalThis.late = () => require('espalier-node');`);
  const host = `
    const library = require(${JSON.stringify(join(CHECKOUT, 'dist/src/index.js'))});
    const before = module.constructor.prototype.require;
    library.startNode({ tmp: true, rpcPort: 0, pallet: 'late.cjs' }).then((node) => {
      console.log(late().definePallet === library.definePallet, module.constructor.prototype.require === before);
      return node.close();
    });`;
  writeFileSync(join(cwd, 'host.cjs'), host);
  expect(await run(process.execPath, ['host.cjs'], { cwd })).toBe('true true');
});

const EXPORTS_EVERYTHING = `
import * as e from 'espalier-node';
export const order = e.t.struct({ side: e.t.enum({ Buy: null, Sell: e.t.u8 }), pair: e.t.tuple(e.t.u8, e.t.account) });
export const others = [e.t.set(e.t.u8, 2), e.t.map(e.t.u8, order), e.t.result(order, e.addressType)] as const;
export const part = e.keyPart('id', e.t.u32);
export const described = e.storageMap({ keys: [part], value: order });
export const limit = e.constant(e.t.u8, 1);
export const Demo = e.definePallet({
  name: 'Demo',
  index: 130,
  storage: { Orders: described },
  events: { Placed: { fields: { order } } },
  errors: { No: 'No.' },
  constants: { limit },
});
export const { storage } = Demo;
export const { Orders } = storage;
export const clear = () => Orders.clearPrefix([], 1);
export const list = () => [...Orders.range()];
export const failure = Demo.error('No');
export const place = e.defineCall({ args: { order }, weight: e.weight(1), run: (_, { order }) => Orders.insert([1], order) });
export default Demo.implement({ calls: { place } });
`;

test("the guide's TypeScript pallet compiles under `tsc --init` and runs, and so do inferred exports", async () => {
  const cwd = tempFolder();
  // A copy of the manifest and the types, since the compiler would name a linked checkout's files by their paths.
  const installed = join(cwd, 'node_modules/espalier-node');
  mkdirSync(installed, { recursive: true });
  for (const name of ['package.json', 'dist', 'node_modules']) symlinkSync(join(CHECKOUT, name), join(installed, name));
  symlinkSync(join(CHECKOUT, 'node_modules/@types'), join(cwd, 'node_modules/@types'));
  writeFileSync(join(cwd, 'package.json'), '{"type": "module"}');
  writeFileSync(join(cwd, 'pallet.ts'), EXPORTS_EVERYTHING);
  const [, example] = /```ts\n(.*?)```/s.exec(readFileSync(join(CHECKOUT, 'docs/guides/pallets.md'), 'utf8'));
  writeFileSync(join(cwd, 'tips.ts'), example);
  const tsc = join(CHECKOUT, 'node_modules/.bin/tsc');
  await run(tsc, ['--init'], { cwd });

  expect(await run(tsc, ['--preserveSymlinks'], { cwd })).toBe('');

  const { api } = await startDevnet(['--pallet', join(cwd, 'tips.js')]);
  const { address } = pair('Bob');
  await send(api.tx.tips.tip(address, 5), pair('Alice'));
  expect(Number(await api.query.tips.received(address))).toBe(5);
});
