import { cpSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { blake2AsHex } from '@polkadot/util-crypto';
import { expect, test } from 'vitest';
import { migrations } from '../../migrations/index.ts';
import { devSpec } from '../../src/node/builtin/dev-spec.ts';
import { openChain } from '../../src/node/builtin/origin.ts';
import { DatabaseJournal } from '../../src/pool/journal.ts';
import { fillChain } from '../support/busy-chain.ts';
import { headNumber, localNode, ORDER_BOOK, signedRemark, valueAt } from '../support/dev-chain.ts';
import { runCommand } from '../support/node.ts';
import { tempFolder } from '../support/temp.ts';
import { pair } from '../support/wallet.ts';
import { answersOf } from './answers.ts';
import { copyOfFixture, fixtureFolder, recordedAnswers } from './fixture.ts';

const FORMATS = migrations.map(({ format }) => format);

const INDEXES = ['System.Account:data.free', 'System.Events:*.event.$variant', 'Events.Balances.Transfer:fields.to'];

async function makeFixture(target) {
  const basePath = tempFolder();
  const start = (withOrderBook, options = {}) =>
    localNode({ basePath, pallet: withOrderBook ? [ORDER_BOOK] : [], ...options });
  await fillChain(async (withOrderBook) => {
    const { node, close } = await start(withOrderBook);
    return { url: node.url, close };
  });
  const { rpc, close } = await start(true, { finality: 'manual', edits: 'in-place' });
  // These blocks are still in LevelDB's log, beside those in its tables. One is retracted, and the head is not final.
  for (const name of INDEXES) await rpc.call('dev_createIndex', [name]);
  await rpc.call('dev_timeTravel', ['2100-01-01T00:00Z']);
  await rpc.call('dev_newBlock');
  await rpc.call('dev_reorg', { depth: 1 });
  await rpc.call('dev_setStorage', [{ System: { Account: [[[pair('Edited').address], { providers: 1 }]] } }]);
  const answers = await answersOf(rpc);
  const at = await headNumber(rpc);
  for (const map of ['Events', 'AccountEvents', 'Calls.Store.put', 'Calls.Utility.batch_all', ...INDEXES]) {
    const params = { map, at, limit: 10_000 };
    answers.push({ method: 'ordered_v1_range', params, result: await rpc.call('ordered_v1_range', params) });
  }
  await close();
  mkdirSync(target);
  writeFileSync(`${target}/answers.jsonl`, answers.map((answer) => `${JSON.stringify(answer)}\n`).join(''));
  writeFileSync(`${target}/.gitattributes`, '* -text\n');
  cpSync(basePath, `${target}/data`, { recursive: true, filter: (path) => !/^(LOG|LOCK)/.test(basename(path)) });
}

// MAKE_FIXTURE=1 makes the newest format's fixture if it has none. That of a released format is never made again.
test('every format has a fixture', async () => {
  const newest = fixtureFolder(FORMATS.at(-1));
  if (process.env.MAKE_FIXTURE && !existsSync(newest)) await makeFixture(newest);
  expect(FORMATS.filter((format) => !existsSync(fixtureFolder(format)))).toEqual([]);
});

test.each(FORMATS)('the data folder of format %i opens whole, and its chain goes on', async (format) => {
  const basePath = copyOfFixture(format);
  const { node, rpc, close } = await localNode({ basePath, pallet: ORDER_BOOK, sealing: 'manual' });
  const answers = recordedAnswers(format).filter(({ method }) => method !== 'pool_v1_content');
  // A later release may add fields to an answer.
  for (const { method, params, result } of answers)
    expect({ result: await rpc.call(method, params) }, `${method} ${JSON.stringify(params)}`).toMatchObject({ result });

  await rpc.call('dev_newBlock', [{ transactions: [await signedRemark(node, 'Eve')] }]);
  expect((await valueAt(rpc, 'System.Account', [pair('Eve').address])).nonce).toBe(1);
  await close();
  expect(await runCommand(['verify', '-d', basePath])).toMatchObject({ code: 0, stderr: '' });
});

// Read without a node: a release with another runtime upgrades the chain, which voids what was signed before.
test.each(FORMATS)('the journal of format %i still holds its pooled transaction', async (format) => {
  const { chain, close } = await openChain(copyOfFixture(format), devSpec, { cacheBytes: 1 << 20 });
  const pooled = [];
  for await (const { extrinsic } of new DatabaseJournal(chain.store.database).load())
    pooled.push(blake2AsHex(extrinsic));
  await close();
  const { future } = recordedAnswers(format).find(({ method }) => method === 'pool_v1_content').result;
  expect(pooled).toEqual([future[0].hash]);
});
