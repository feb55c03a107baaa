import { compactAddLength } from '@polkadot/util';
import { expect, test } from 'vitest';
import { fromByteString, fromHex, type Hex, toHex } from '../../../../src/base/bytes.ts';
import { Host, Overlay } from '../../../../src/runtime/wasm/host/index.ts';
import { seededRandom } from '../../../support/random.ts';
import { smoldotRoot } from '../../../support/smoldot.ts';
import { trieOf } from './state.ts';
import { CHILD_STORAGE, childRootEntries, StorageModel, TOP, type Tries } from './storage-model.ts';
import { answersIn, type Step, scripted } from './wat.ts';

const host = new Host();
const CHILDREN: Hex[] = ['0x01', '0x0102'];

type Random = ReturnType<typeof seededRandom>;

const u32 = (value: number) => toHex(new Uint8Array(Uint32Array.of(value).buffer)).slice(2);
const option = (value: Hex | undefined) => (value ? `0x01${toHex(compactAddLength(fromHex(value))).slice(2)}` : '0x00');

/** Few and short, so that they collide and are prefixes of one another. */
const keyFrom = (random: Random) =>
  toHex(Uint8Array.from({ length: random.below(4) }, () => random.pick([0, 1, 0xff])));

/** Empty, short, hashed in state version 1, and lists whose count is about to need another byte or is not canonical. */
const valueFrom = (random: Random): Hex =>
  random.pick(['0x', '0xfc', '0xfdff', '0x0100', toHex(random.bytes(3)), toHex(random.bytes(33))]);

/** One random host call, which the model carries out too, and the answers that it should get. */
async function randomStep(random: Random, model: StorageModel, version: number): Promise<[Step, ...string[]]> {
  const trie = random.pick([TOP, TOP, ...CHILDREN]);
  const family = trie === TOP ? 'storage' : 'default_child_storage';
  const id = trie === TOP ? [] : [fromHex(trie as Hex)];
  const key = keyFrom(random);
  const target = random.chance(0.1) ? random.pick<Hex>([`${CHILD_STORAGE}00`, '0x3a']) : key;
  const [value, present] = [valueFrom(random), model.tries[trie].get(key)];
  const limit = random.pick([undefined, 0, 1, 2, 5]);
  const encodedLimit = fromHex(limit === undefined ? '0x00' : `0x01${u32(limit)}`);
  const removal = ({ count, isDone }) => `0x0${Number(!isDone)}${u32(count)}`;
  switch (random.below(16)) {
    case 0:
      return [[`${family}_get_version_1`, 'span', ...id, fromHex(key)], option(present)];
    case 1:
      return [[`${family}_exists_version_1`, 'i32', ...id, fromHex(key)], `0x${u32(Number(present !== undefined))}`];
    case 2: {
      const [room, offset] = [random.below(6), random.pick([0, 1, 30, 40, 2 ** 32 - 1])];
      const rest = fromHex(present ?? '0x').subarray(offset);
      const filled = Buffer.concat([rest, Buffer.alloc(room, 0xee)]).subarray(0, room);
      const step: Step = [`${family}_read_version_1`, 'span', ...id, fromHex(key), { room }, offset];
      return [step, present ? `0x01${u32(rest.length)}` : '0x00', toHex(filled)];
    }
    case 3: {
      // The parent block's child roots are keys of the top trie too.
      const next = [model.nextKey(trie, key), ...(trie === TOP ? model.tries.roots.keys() : [])];
      const first = next.filter((other) => other !== undefined && other > key).sort()[0];
      return [[`${family}_next_key_version_1`, 'span', ...id, fromHex(key)], option(first)];
    }
    case 4:
      model.set(trie, target, undefined);
      return [[`${family}_clear_version_1`, 'nothing', ...id, fromHex(target)]];
    case 5:
    case 6:
      model.append(target, value);
      return [['storage_append_version_1', 'nothing', fromHex(target), fromHex(value)]];
    case 7: {
      const step: Step = [`${family}_clear_prefix_version_2`, 'span', ...id, fromHex(target), encodedLimit];
      return [step, removal(model.clearPrefix(trie, target, limit))];
    }
    case 8: {
      if (trie === TOP || random.chance(0.3)) {
        model.clearPrefix(trie, target);
        return [[`${family}_clear_prefix_version_1`, 'nothing', ...id, fromHex(target)]];
      }
      const [name, form] = [`${family}_storage_kill_version_`, 1 + random.below(3)];
      const result = model.clearPrefix(trie, '0x', form === 1 ? undefined : limit);
      if (form === 1) return [[`${name}1`, 'nothing', ...id]];
      if (form === 2) return [[`${name}2`, 'i32', ...id, encodedLimit], `0x${u32(Number(result.isDone))}`];
      return [[`${name}3`, 'span', ...id, encodedLimit], removal(result)];
    }
    case 9:
    case 10:
    case 11: {
      const how = model.saved.length === 0 ? 'begin' : random.pick(['begin', 'commit', 'rollback'] as const);
      model[how]();
      return [[`storage_${how === 'begin' ? 'start' : how}_transaction_version_1`, 'nothing']];
    }
    case 12: {
      const children = trie === TOP ? await childRootEntries(model.tries, version) : [];
      const root = await smoldotRoot([...model.tries[trie], ...children], version);
      const isOldForm = version === 0 && random.chance(0.5);
      return [
        isOldForm ? [`${family}_root_version_1`, 'span', ...id] : [`${family}_root_version_2`, 'span', ...id, version],
        root,
      ];
    }
    default:
      model.set(trie, target, value);
      return [[`${family}_set_version_1`, 'nothing', ...id, fromHex(target), fromHex(value)]];
  }
}

test.each([0, 1] as const)('random storage calls agree with a plain model, in state version %i', async (version) => {
  for (let round = 0; round < 40; round++) {
    const random = seededRandom(2 * round + version);
    const entries = () =>
      new Map(Array.from({ length: random.pick([0, 4, 25]) }, () => [keyFrom(random), valueFrom(random)]));
    const parent: Tries = Object.fromEntries([TOP, ...CHILDREN].map((trie) => [trie, entries()]));
    parent.roots = new Map(await childRootEntries(parent, version));
    const model = new StorageModel(parent);
    const calls: Record<string, Step[]> = {};
    const expected: Record<string, string[] | undefined> = {};
    for (const name of ['a', 'b', 'c', 'd']) {
      const before = structuredClone(model.tries);
      const steps: [Step, ...string[]][] = [];
      while (steps.length < 40) steps.push(await randomStep(random, model, version));
      while (model.saved.length > 0) model.rollback();
      const traps = random.chance(0.2);
      if (traps) model.tries = before;
      calls[name] = [...steps.map(([step]) => step), traps ? 'unreachable' : 'nop'];
      expected[name] = traps ? undefined : steps.flatMap(([, ...answers]) => answers);
    }

    const code = host.load(scripted(calls));
    const children = Object.fromEntries(CHILDREN.map((id) => [id, [...parent[id]]]));
    const overlay = new Overlay(trieOf([...parent[TOP]], children, version));
    for (const [name, answers] of Object.entries(expected)) {
      const call = () => answersIn(code.call(name, Buffer.of(), overlay));
      if (answers) expect(call()).toEqual(answers);
      else expect(call).toThrow('unreachable');
    }
    const written = [{ child: TOP, changes: overlay.changes() }, ...overlay.childChanges()].flatMap(
      ({ child, changes }) =>
        changes.map(({ key, value }) => [child, key, value === undefined ? value : toHex(fromByteString(value))]),
    );
    const modelWritten = [TOP, ...CHILDREN].flatMap((trie) =>
      [...model.tries.written.keys()]
        .filter((name) => name.startsWith(`0x${trie} `))
        .map((name) => name.split(' ')[1] as Hex)
        .sort()
        .map((key) => [trie, key, model.tries[trie].get(key)]),
    );
    expect(written).toEqual(modelWritten);
  }
});

function run(overlay: Overlay, ...steps: Step[]) {
  return answersIn(host.load(scripted({ run: steps })).call('run', Buffer.of(), overlay));
}

test("a limited clear_prefix counts the parent block's keys that are already removed, and not this block's", () => {
  const overlay = new Overlay(trieOf(['0xaa01', '0xaa02', '0xaa03'].map((key) => [key, '0x01'])));
  overlay.set('0xaa09', 'new');
  const clearTwo: Step = ['storage_clear_prefix_version_2', 'span', Buffer.of(0xaa), fromHex('0x0102000000')];
  expect(run(overlay, clearTwo, clearTwo)).toEqual(['0x0102000000', '0x0102000000']);
  expect([overlay.nextKey('0xaa'), overlay.nextKey('0xaa03')]).toEqual(['0xaa03', undefined]);
});

test('only values that are written take the form of a new state version', async () => {
  const long = toHex(Buffer.alloc(40, 1));
  const entries: [Hex, Hex][] = [['0x01', long]];
  const root: Step = ['storage_root_version_2', 'span', 1];
  const rewrite: Step = ['storage_set_version_1', 'nothing', Buffer.of(1), fromHex(long)];
  expect(run(new Overlay(trieOf(entries, {}, 0)), root, rewrite, root)).toEqual([
    await smoldotRoot(entries, 0),
    await smoldotRoot(entries, 1),
  ]);
});

test('a list of 200,000 items is built within the time limit, so an append does not copy it', () => {
  const overlay = new Overlay();
  const append: Step = ['storage_append_version_1', 'nothing', Buffer.of(1), Buffer.alloc(100)];
  const repeat = '(br_if 0 (i32.lt_u (local.tee 1 (i32.add (local.get 1) (i32.const 1))) (i32.const 200000))))';
  run(overlay, '(loop', append, repeat);
  expect(overlay.get('0x01')?.length).toBe(4 + 200_000 * 100);
});

test('trie roots agree with smoldot, and no proof size is recorded', async () => {
  const [short, long] = [Buffer.of(7), Buffer.alloc(40, 1)];
  const list = Buffer.concat([Buffer.of(8), compactAddLength(short), compactAddLength(long)]);
  const pairs = Buffer.concat([Buffer.of(12), ...[long, short, short, short, short, long].map(compactAddLength)]);
  const ordered = [
    ['0x00', toHex(short)],
    ['0x04', toHex(long)],
  ];
  const keyed = [
    [toHex(long), toHex(short)],
    [toHex(short), toHex(long)],
  ];
  expect(
    run(
      new Overlay(),
      ['trie_blake2_256_ordered_root_version_1', 32, list],
      ['trie_blake2_256_ordered_root_version_2', 32, list, 1],
      ['trie_blake2_256_root_version_1', 32, pairs],
      ['trie_blake2_256_root_version_2', 32, pairs, 1],
      ['storage_proof_size_storage_proof_size_version_1', 'i64'],
    ),
  ).toEqual([
    ...(await Promise.all([ordered, keyed].flatMap((entries) => [smoldotRoot(entries, 0), smoldotRoot(entries, 1)]))),
    '0xffffffffffffffff',
  ]);
});
