import { describe, expect, test } from 'vitest';
import { toHex } from '../../../src/base/bytes.ts';
import { ControlError, RuntimeCallError } from '../../../src/primitives/errors.ts';
import { CODE_KEY } from '../../../src/primitives/well-known-keys.ts';
import { buildGenesis, describeCode } from '../../../src/runtime/wasm/index.ts';
import { assemble, runtime } from './host/wat.ts';
import { MemoryChain, transactionOf } from './support/memory-chain.ts';
import { toyExtrinsic, toyRuntime } from './support/toy.ts';

const keyOf = (text: string) => toHex(Buffer.from(text));
const toyChain = (options = {}, host = {}) => MemoryChain.ofEntries(new Map([[CODE_KEY, toyRuntime(options)]]), host);
const read = (chain, key: string) => chain.head.state.trie.get(keyOf(key))?.toString('hex');
const editOf = (...entries) => ({ edit: { prefixes: [], entries } });
const specVersionAt = async ({ runtime }, block) =>
  (await runtime.call({ runtime: block.runtime, parent: () => block }, 'Core_version', new Uint8Array()))[12];

describe('a transaction fails alone', () => {
  test.each([
    ['panic', 'Trap', /the toy has panicked/],
    ['loop', 'Trap', /time limit of 300 ms/],
    ['recurse', 'Trap', /stack/],
    ['allocate', 'Trap', /heap|memory/],
    ['refuse', 'Stale', /outdated/],
  ])('if it is to %s', async (operation, kind, message) => {
    const chain = await toyChain({}, { timeLimitMs: operation === 'loop' ? 300 : 10_000 });
    const builder = chain.start();
    const include = (...args) => builder.include(transactionOf(toyExtrinsic(...args)));
    include('set', 'before', Uint8Array.of(1));
    expect(() => include(operation, 'during', Uint8Array.of(2))).toThrow(
      expect.objectContaining({ kind, message: expect.stringMatching(message) }),
    );
    include('set', 'after', Uint8Array.of(3));
    expect(chain.append(builder.finish()).extrinsics).toHaveLength(2);
    expect(['before', 'during', 'after'].map((key) => read(chain, key))).toEqual(['01', undefined, '03']);
  });

  test('if the block has no room for it', async () => {
    const chain = await toyChain();
    const builder = chain.start();
    expect(builder.include(transactionOf(toyExtrinsic('noRoom', 'large')))).toBe(false);
    expect(builder.include(transactionOf(toyExtrinsic('set', 'small')))).toBe(true);
    chain.append(builder.finish());
    expect([read(chain, 'large'), read(chain, 'small')]).toEqual([undefined, '']);
  });
});

describe('an upgrade', () => {
  test('is sealed by the old code, and calls at each block run the code of that block', async () => {
    const chain = await toyChain();
    // More runtimes than the host keeps compiled.
    for (let specVersion = 2; specVersion <= 7; specVersion++) {
      const draft = chain.seal({}, [toyExtrinsic('set', ':code', toyRuntime({ specVersion }))]);
      expect(draft.runtime.version.spec_version).toBe(specVersion);
      expect(draft.header.digest.logs).toEqual([{ type: 'RuntimeEnvironmentUpdated' }]);
      expect(read(chain, 'sealer')).toBe(`0${specVersion - 1}`);
    }
    expect(await Promise.all(chain.blocks.map((block) => specVersionAt(chain, block)))).toEqual([1, 2, 3, 4, 5, 6, 7]);
  });

  test('from system version 3 waits a block in :pending_code, and that block runs the new code', async () => {
    const chain = await toyChain({ systemVersion: 3 });
    const next = toyRuntime({ specVersion: 2, systemVersion: 3 });
    expect(chain.seal({}, [toyExtrinsic('set', ':pending_code', next)]).runtime).toBeUndefined();
    expect(await specVersionAt(chain, chain.head)).toBe(1);
    expect(chain.seal().runtime.version.spec_version).toBe(2);
    expect([read(chain, 'sealer'), read(chain, ':pending_code')]).toEqual(['02', undefined]);
  });

  test('to the same code is none', async () => {
    const chain = await toyChain();
    expect(chain.seal(editOf([CODE_KEY, toHex(toyRuntime())])).runtime).toBeUndefined();
  });

  test('takes no transactions for as long as it migrates', async () => {
    const chain = await toyChain();
    chain.seal({}, [toyExtrinsic('set', 'migrating', new Uint8Array(2))]);
    const takes = [1, 2, 3].map(() => {
      const builder = chain.start();
      const answers = [builder.takesTransactions, builder.include(transactionOf(toyExtrinsic('set', 'key')))];
      chain.append(builder.finish());
      return answers.join();
    });
    expect(takes).toEqual(['false,false', 'false,false', 'true,true']);
  });

  test.each([':code', ':pending_code'])('by a transaction that puts junk in %s fails its block', async (key) => {
    const chain = await toyChain({ systemVersion: 3 });
    expect(() => chain.seal({}, [toyExtrinsic('set', key, Buffer.from('junk'))])).toThrow(/the new code is refused/);
  });
});

describe('an edit', () => {
  test('holds even if every block writes that key', async () => {
    const chain = await toyChain();
    chain.seal(editOf([keyOf('sealer'), '0x99'], [keyOf('other'), '0x77']));
    expect([read(chain, 'sealer'), read(chain, 'other')]).toEqual(['99', '77']);
  });

  test('gives way to a transaction of the same block', async () => {
    const chain = await toyChain();
    chain.seal(editOf([keyOf('sealer'), '0x99']), [toyExtrinsic('set', 'sealer', Uint8Array.of(0x55))]);
    expect(read(chain, 'sealer')).toBe('55');
  });

  test.each([
    ['code that is no runtime', editOf([CODE_KEY, '0x1234']), /the new code is refused/],
    ['no code', editOf([CODE_KEY, null]), /the new code is refused/],
    ['code that seals nothing', editOf([CODE_KEY, toHex(toyRuntime({ panicsAtStart: true }))]), /the toy has panicked/],
    ['a state on which blocks fail', editOf([keyOf('broken'), '0x01']), /could not go on: .*the toy has panicked/],
    ['too small a heap', editOf([keyOf(':heappages'), '0x0000000000000000']), /:heappages/],
    ["a child trie's root", editOf([keyOf(':child_storage:default:a'), '0x01']), /root of a child trie/],
    ['a prefix of :code', { edit: { prefixes: ['0x3a'], entries: [] } }, /would remove :code/],
  ])('is refused if it sets %s', async (_what, plan, message) => {
    const chain = await toyChain();
    expect(() => chain.seal(plan)).toThrow(ControlError);
    expect(() => chain.seal(plan)).toThrow(message);
    expect(chain.seal().header.number).toBe(1);
  });

  test('mends a state on which no block can be sealed', async () => {
    const top = new Map([
      [CODE_KEY, toyRuntime()],
      [keyOf('broken'), Uint8Array.of(1)],
    ]);
    const chain = await MemoryChain.ofEntries(top);
    expect(() => chain.seal()).toThrow(RuntimeCallError);
    chain.seal(editOf([keyOf('broken'), null]));
    expect(chain.seal().header.number).toBe(2);
  });
});

describe('code that cannot be described or built on gets one line', () => {
  test.each([
    ['text', Buffer.from('hello'), /WebAssembly/],
    ['a cut runtime', toyRuntime().subarray(0, 300), /WebAssembly/],
    ['other WebAssembly', assemble('(module)'), /runtime/],
    ['a runtime without metadata', runtime({}), /metadata cannot be read: .*Metadata_metadata/],
  ])('%s', async (_what, code, message) => {
    const error = await describeCode(code).catch((error) => error);
    expect(error).toBeInstanceOf(RuntimeCallError);
    expect(error.message).toMatch(message);
    expect(error.message).not.toContain('\n');
  });

  test.each([{ patch: {} }, { preset: 'development' }])('%j for a runtime without GenesisBuilder', async (source) => {
    await expect(buildGenesis(toyRuntime(), source)).rejects.toThrow(/toy 1 cannot build a genesis.*raw chain spec$/);
  });
});
