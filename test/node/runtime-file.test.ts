import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openSource } from '../../src/node/spec-file/source.ts';
import { readRuntimeFile } from '../../src/node/wasm/runtime-file.ts';
import { localNode, specFile } from '../support/dev-chain.ts';
import { statemineSpec } from '../support/real-runtime.ts';
import { tempFolder } from '../support/temp.ts';

const CODE = '0061736d01000000';
const read = async (content) => readRuntimeFile(await openSource(specFile(content), '--runtime'));
const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');
const spec = (genesis, fields = {}) => JSON.stringify({ name: 'Orchard', ...fields, genesis }, null, 1);
const raw = (top, childrenDefault = {}) => ({ raw: { top: { '0x3a636f6465': `0x${CODE}`, ...top }, childrenDefault } });

test.each([
  ['WebAssembly', Buffer.from(CODE, 'hex')],
  ['hex', `0x${CODE}`],
  ['hex without 0x, in capitals', CODE.toUpperCase()],
  ['hex in quotes, with a line end', `"0x${CODE}"\r\n`],
  ['hex in lines', `\ufeff ${CODE.slice(0, 8)}\n${CODE.slice(8)}\n`],
  ['hex in UTF-16', utf16(`0X${CODE}\r\n`)],
  ['a raw spec', spec(raw({}))],
  ['a plain spec in UTF-16', utf16(spec({ runtimeGenesis: { code: `0x${CODE}`, patch: {} } }))],
  ['a plain spec of 2023', spec({ runtime: { system: { code: `0x${CODE}` } } })],
])('the code is read from %s', async (_name, content) => {
  expect(Buffer.from((await read(content)).code).toString('hex')).toBe(CODE);
});

test('a patch keeps wide integers, and a chain of 20-byte accounts its prefix', async () => {
  const text = spec(
    { runtimeGenesis: { code: `0x${CODE}`, patch: { a: [1] } } },
    { properties: { ss58Format: 29972 } },
  );
  const { genesis, identity } = (await read(text.replace('[\n     1\n', '[1152921504606846977'))).spec;
  expect(genesis).toEqual({ patch: { a: [1152921504606846977n] } });
  expect(identity.properties).toEqual({ ss58Format: 29972 });
});

test('raw storage comes trie by trie, without the code and the roots of children', async () => {
  const root = `0x${Buffer.from(':child_storage:default:').toString('hex')}aa`;
  const content = spec(
    raw({ '0x01': '0x02', [root]: '0x00' }, { '0xAA': { '0x01': '0x03' }, '0xbb': { '0x01': '0x' } }),
  );
  const pieces = [];
  await (await read(content)).spec.genesis.raw((piece) => void pieces.push(piece));
  expect(pieces).toEqual([
    { child: undefined, entries: [['0x01', Buffer.of(2)]] },
    { child: '0xaa', entries: [['0x01', Buffer.of(3)]] },
    { child: '0xbb', entries: [['0x01', Buffer.of()]] },
  ]);
});

test.each([
  ['', 'is no runtime: it is empty'],
  [' \n', 'is no runtime: it is empty'],
  ['<!doctype html>', 'is no runtime: expected a chain spec, WebAssembly, or WebAssembly as hex text'],
  ['```json\n{}\n```', "is no runtime: it has Markdown's ``` around it"],
  ['// exported\n{}', 'is no runtime: it has a // comment'],
  [`0x${CODE}0`, 'it is cut off within a byte'],
  [`0x${CODE} and so on`, 'it has other characters than hex digits'],
  ['{"name": "x"}', 'is no chain spec'],
  [spec({ stateRootHash: '0x00' }), 'line 4, at genesis.stateRootHash: this is a light spec'],
  [spec({ runtimeGenesis: { patch: {} } }), 'holds no code'],
  [spec({ runtimeGenesis: { code: '0x00', pach: { a: 1 } } }), 'at genesis.runtimeGenesis.pach: this is no part'],
  [spec({ runtimeGenesis: { code: '0x00', patch: {}, config: {} } }), 'the genesis is given already'],
  [spec(raw({}, { '0xaa': { '0xab': '0x', '0xAB': '0x' } })), 'this key is given twice'],
  [spec(raw({}, { kitties: { '0x01': '0x' } })), "expected a child trie's id"],
  [spec(raw({})).slice(0, 90), 'the file ends'],
])('mistake %# is named', async (content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});

test('code that cannot run is refused in one line that names the file, and leaves no data folder', async () => {
  const code = Buffer.from((await statemineSpec()).genesis.raw.top['0x3a636f6465'].slice(2), 'hex');
  for (const content of [code.subarray(0, 100_000), Buffer.from(CODE, 'hex'), '0x0123456789']) {
    const [runtime, basePath] = [specFile(content), join(tempFolder(), 'data')];
    const { message } = await localNode({ runtime, basePath }).catch((error) => error);
    expect(message).toMatch(new RegExp(`^${runtime}: [^\n]+$`));
    expect(existsSync(basePath)).toBe(false);
  }
  await expect(localNode({ runtime: 'missing.wasm' })).rejects.toThrow('the runtime missing.wasm does not exist');
});
