import { describe, expect, test } from 'vitest';
import { fromHex } from '../../../../src/base/bytes.ts';
import { Writer } from '../../../../src/codec/scale/writer.ts';
import { BadCodeError, Host, Overlay } from '../../../../src/runtime/wasm/host/index.ts';
import { seededRandom } from '../../../support/random.ts';
import { statemineSpec } from '../../../support/real-runtime.ts';
import { answersIn, assemble, runtime, scripted, versionBytes } from './wat.ts';

const host = new Host();
const statemine = fromHex((await statemineSpec()).genesis.raw.top['0x3a636f6465']);
const tiny = runtime({});

/** A zstd frame behind Substrate's prefix. A number is a block of that many zeros. */
function compressed(...blocks: (Uint8Array | number)[]) {
  const writer = new Writer().hex('0x52bc537646db8e05').hex('0x28b52ffd0058');
  for (const [index, block] of blocks.entries()) {
    const isLast = Number(index === blocks.length - 1);
    if (typeof block === 'number') writer.integer((block << 3) | 2 | isLast, 3).byte(0);
    else writer.integer((block.length << 3) | isLast, 3).raw(block);
  }
  return writer.finish();
}

function withSection(wasm: Uint8Array, name: string, content: Uint8Array) {
  return Buffer.concat([wasm, Buffer.of(0, 1 + name.length + content.length, name.length), Buffer.from(name), content]);
}

describe('the version', () => {
  test('of a real runtime is what its Core_version says', () => {
    const code = host.load(statemine);
    expect(code.version).toMatchObject({ spec_name: 'statemine', spec_version: 900, system_version: 0 });
    expect(code.version.apis.length).toBeGreaterThan(5);
    expect(code.call('Core_version', Buffer.of(), new Overlay()).includes(fromHex(code.version.apis[3][0]))).toBe(true);
  });

  test.each([
    [2, { transaction_version: 1, system_version: 0 }],
    [3, { transaction_version: 3, system_version: 0 }],
    [4, { transaction_version: 3, system_version: 1 }],
  ])('has the fields of Core API %i', (core, fields) => {
    const { version } = host.load(runtime({ version: versionBytes('old', core) }));
    expect(version).toMatchObject({ spec_name: 'old', spec_version: 7, ...fields });
  });

  test('comes from the custom sections if there are any', () => {
    const apis = fromHex('0xdf6acb689907609b05000000010203040506070802000000');
    const code = withSection(withSection(tiny, 'runtime_version', versionBytes('embedded')), 'runtime_apis', apis);
    expect(host.load(code).version).toMatchObject({
      spec_name: 'embedded',
      apis: [
        ['0xdf6acb689907609b', 5],
        ['0x0102030405060708', 2],
      ],
    });
  });

  test('of other code is told to a runtime that asks, or that there is none', () => {
    const ask = (code: Uint8Array) => ['misc_runtime_version_version_1', 'span', code] as const;
    const code = host.load(scripted({ run: [[...ask(compressed(tiny))], [...ask(tiny.subarray(0, 50))]] }));
    const some = new Writer().byte(1).sized(versionBytes()).finish().toString('hex');
    expect(answersIn(code.call('run', Buffer.of(), new Overlay()))).toEqual([`0x${some}`, '0x00']);
  });
});

test.each([
  ['nothing', Buffer.of(), /not a runtime/],
  ['text', Buffer.from('<html>Not found</html>'), /not a runtime/],
  ['half a runtime', tiny.subarray(0, 100), /cut short/],
  ['half a compressed runtime', statemine.subarray(0, 200_000), /cut short/],
  ['the prefix and noise', Buffer.concat([statemine.subarray(0, 8), Buffer.alloc(99, 7)]), /damaged/],
  ['compressed text', compressed(Buffer.from('hello')), /not a runtime/],
  ['a bomb', compressed(...Array(8000).fill(2 ** 17)), /more than 50 MiB/],
  ['one byte too many', compressed(...Array(400).fill(2 ** 17), 1), /more than 50 MiB/],
  ['exactly 50 MiB of zeros', compressed(...Array(400).fill(2 ** 17)), /not a runtime/],
  ['other WebAssembly', assemble('(module (func (export "main")))'), /does not export Core_version/],
  ['a WASI program', assemble('(module (import "wasi" "exit" (func)))'), /imports "wasi.exit"/],
  ['invalid code', assemble('(module (func (result i32) (i64.const 1)))'), /not valid/],
  ['a version that does not decode', runtime({ version: Buffer.of(9) }), /version cannot be read/],
])('%s is refused in one line', (_, bytes, message) => {
  expect(() => host.load(bytes)).toThrow(BadCodeError);
  expect(() => host.load(bytes)).toThrow(message);
  expect(() => host.load(bytes)).toThrow(/^.{20,200}$/);
});

test('damaged code loads or is refused, and fails in no other way', () => {
  const random = seededRandom();
  const impatient = new Host({ timeLimitMs: 100 });
  let refused = 0;
  for (let round = 0; round < 200; round++) {
    const bytes = Buffer.from(random.pick([tiny, compressed(tiny)]));
    bytes[random.below(bytes.length)] = random.below(256);
    try {
      impatient.load(bytes);
    } catch (error) {
      expect(error).toBeInstanceOf(BadCodeError);
      refused++;
    }
  }
  expect(refused).toBeGreaterThan(60);
});
