import { expect, test } from 'vitest';
import { fromHex, toHex } from '../../src/base/bytes.ts';
import { blake2_256 } from '../../src/crypto/hash.ts';
import { fetchBlock, fetchIdentity, readHeader } from '../../src/remote/blocks.ts';
import { ALL_KEYS } from '../../src/remote/trie/prefixes.ts';
import { walkTrie } from '../../src/remote/trie/walk.ts';
import { Connection } from '../../src/remote/upstream/connection.ts';
import { UpstreamError } from '../../src/remote/upstream/errors.ts';
import { memoryState } from '../../src/store/memory.ts';
import { orderedRoot } from '../../src/store/trie/root.ts';
import { generators } from '../store/support.ts';
import { JSON_PIECES, mutate, mutateJson, RUNS } from '../support/fuzz.ts';
import { seededRandom } from '../support/random.ts';
import { proofsFrom } from './trie/trie-upstream.ts';

// Whatever an upstream sends, the result is the truth or an `UpstreamError`.

const orFault = (promise) =>
  promise.catch((error) => {
    if (!(error instanceof UpstreamError)) throw error;
  });

const walk = (proofs, root) => walkTrie(proofs, { block: root, root, local: memoryState().trie, wanted: ALL_KEYS });

test('a damaged proof gives the true state or a fault', async () => {
  const { random, key, value } = generators(1);
  const { trie } = memoryState({ top: Array.from({ length: 12 }, () => [key(), value()]) });
  const [entries, proof] = [[...trie.entries('0x')], trie.proof([...trie.keys('0x')])];
  let answer;
  const proofs = proofsFrom(() => answer);
  let refused = 0;
  for (let run = 0; run < RUNS / 10; run++) {
    const place = random.below(proof.length);
    answer = random.chance(0.3)
      ? mutateJson(random, { proof })
      : { proof: proof.with(place, toHex(mutate(random, fromHex(proof[place])))) };
    const walked = await orFault(walk(proofs, trie.hash));
    if (walked) expect([...walked.trie.entries('0x')]).toEqual(entries);
    else refused++;
  }
  expect(refused).toBeGreaterThan(RUNS / 40);
});

test('a root that leads to bytes which are no node gives a fault', async () => {
  const { random, key, value } = generators(2);
  const { trie } = memoryState({ top: Array.from({ length: 30 }, () => [key(), value()]) });
  const parts = trie.proof([...trie.keys('0x')]);
  let proof;
  const proofs = proofsFrom(() => ({ proof }));
  for (let run = 0; run < RUNS / 10; run++) {
    const root = mutate(random, fromHex(random.pick(parts)));
    proof = [toHex(root), ...parts];
    const walked = await orFault(walk(proofs, toHex(blake2_256(root))));
    for (const each of walked?.trie.keys('0x') ?? []) expect(each).toMatch(/^0x[0-9a-f]*$/);
  }
});

test('a damaged block gives the true one or a fault', async () => {
  const random = seededRandom(3);
  const extrinsics = ['0x080102', '0x0c030405'];
  const header = {
    parentHash: toHex(random.bytes(32)),
    number: '0x1f4',
    stateRoot: toHex(random.bytes(32)),
    extrinsicsRoot: orderedRoot(extrinsics.map(fromHex), 0),
    digest: { logs: ['0x0661757261200102030405060708', '0x08'] },
  };
  const truth = { ...readHeader(header), extrinsics: extrinsics.map(fromHex) };
  let answer = { block: { header, extrinsics } };
  const { upstream } = proofsFrom(() => answer);
  expect(await fetchBlock(upstream, truth.hash)).toEqual(truth);
  for (let run = 0; run < RUNS / 5; run++) {
    answer = mutateJson(random, { block: { header, extrinsics } });
    expect((await orFault(fetchBlock(upstream, truth.hash))) ?? truth).toEqual(truth);
    await orFault(fetchIdentity(upstream));
  }
});

test('no message makes the connection throw', async () => {
  const random = seededRandom(4);
  const messages = [
    { jsonrpc: '2.0', id: 1, result: 'sub' },
    { jsonrpc: '2.0', id: 1, error: { code: 4003, message: 'State already discarded', data: 'x' } },
    { jsonrpc: '2.0', method: 'chain_finalizedHead', params: { subscription: 'sub', result: {} } },
  ];
  for (let run = 0; run < RUNS; run++) {
    let listener;
    const dial = (given) => {
      listener = given;
      return { send() {}, close() {} };
    };
    const traffic = { rounds: 0, requests: 0, receivedBytes: 0 };
    const connection = new Connection({ label: 'test', redact: (text) => text, dial }, traffic);
    const answered = orFault(connection.request('method', [], 60_000, { onEvent() {}, onEnd() {} }));
    const message = random.pick(messages);
    const text = random.chance(0.5)
      ? mutate(random, JSON.stringify(message), JSON_PIECES).toString()
      : JSON.stringify(mutateJson(random, message));
    listener.onText(text ?? '');
    listener.onClose('the test is over', 'unreachable');
    await answered;
  }
});
