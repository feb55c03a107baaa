import { randomBytes } from 'node:crypto';
import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { extrinsic, remark, signerOf, signingContext } from '../support/extrinsics.ts';
import { runCommand, spawnNode } from '../support/node.ts';
import { connect, httpCall } from '../support/rpc.ts';
import { tempFolder } from '../support/temp.ts';
import { pair } from '../support/wallet.ts';
import { DAMAGES, largestFile } from './damage.ts';

const alice = signerOf(pair('Alice'));

/** Node ignores SIGXFSZ, so a write past the limit fails as one on a full disk does. */
const withFileSizeLimit = (bytes) => ({ wrap: ['sh', '-c', `ulimit -f ${bytes / 512} && exec "$@"`, 'sh'] });

function expectOneLineFailure({ code, stderr }, pattern) {
  expect(stderr).toMatch(/^error: [^\n]*\n$/);
  expect(stderr).toMatch(pattern);
  expect(code).toBe(1);
}

describe('a write that fails', () => {
  test.each([
    ['the journal', 'manual'],
    ['a block', 'instant'],
  ])('in %s is not acknowledged; the node says why, stops, and starts again with room', async (_where, sealing) => {
    const args = ['-d', tempFolder()];
    // History is written behind the blocks, and would race them for the last room.
    const node = await spawnNode(
      [...args, '--sealing', sealing, '--history-pruning', 'off'],
      withFileSizeLimit(1 << 20),
    );
    const [rpc, context] = [await connect(node.url), await signingContext(node.httpUrl)];
    const heads = await rpc.subscribe('chain_subscribeNewHeads');
    const acknowledged = [];
    const submitUntilRefused = async () => {
      // With instant sealing each is written twice, and the fourth write is the one that passes the limit.
      for (let nonce = 0; nonce < 10; nonce++) {
        const hex = extrinsic(context, alice, remark(randomBytes(250_000)), { nonce });
        acknowledged.push(await rpc.call('author_submitExtrinsic', [hex]));
        if (sealing === 'instant') await rpc.call('dev_newBlock');
      }
    };
    await expect(submitUntilRefused()).rejects.toThrow(/database failed|connection closed|author has stopped/);
    expectOneLineFailure(await node.exited, /a write to the database failed: .*File too large/);

    const restarted = await spawnNode([...args, '--sealing', 'manual']);
    const ask = (method, params) => httpCall(restarted.httpUrl, method, params);
    expect(acknowledged).toHaveLength(sealing === 'manual' ? 3 : 2);
    expect(await ask('system_accountNextIndex', [pair('Alice').address])).toBe(acknowledged.length);
    expect((await ask('pool_v1_status')).ready).toBe(sealing === 'manual' ? 3 : 1);
    expect(await ask('chain_getHeader')).toEqual(heads.events.at(-1));
    await ask('dev_newBlock');
    for (const hash of acknowledged) expect((await ask('history_v1_extrinsic', { hash })).included).toHaveLength(1);
    expect(await restarted.stop()).toMatchObject({ code: 0, stderr: '' });
  });

  test('in the history maps stops the node, and the next start writes the rows', async () => {
    const args = ['-d', tempFolder()];
    const node = await spawnNode(args, withFileSizeLimit(1 << 20));
    // The call fits the journal and its block, but not a third time.
    const hex = extrinsic(await signingContext(node.httpUrl), alice, remark(randomBytes(400_000)), { nonce: 0 });
    await httpCall(node.httpUrl, 'author_submitExtrinsic', [hex]);
    expectOneLineFailure(await node.exited, /a write to the database failed: .*File too large/);

    const restarted = await spawnNode(args);
    const calls = await httpCall(restarted.httpUrl, 'ordered_v1_count', { map: 'Calls.System.remark' });
    expect(calls).toMatchObject({ count: 1, covers: { gaps: [] } });
    expect(await restarted.stop()).toMatchObject({ code: 0, stderr: '' });
  });

  test('at the start is reported, and the next start succeeds', async () => {
    const args = ['-d', tempFolder(), '--rpc-port', '0'];
    expectOneLineFailure(await runCommand(args, withFileSizeLimit(0)), /cannot be written: .*too large/);
    expectOneLineFailure(await runCommand(args, withFileSizeLimit(4096)), /File too large/);
    await (await spawnNode(args)).stop();
    // LevelDB turns its log into a table file as it opens.
    expectOneLineFailure(await runCommand(args, withFileSizeLimit(4096)), /cannot be opened: .*File too large/);
    expect(await (await (await spawnNode(args)).stop()).code).toBe(0);
  });
});

test('the node refuses to start on damaged files, and names them', async () => {
  const [original, copy] = [tempFolder(), tempFolder()];
  for (let start = 0; start < 2; start++) {
    const node = await spawnNode(['-d', original]);
    await httpCall(node.httpUrl, 'dev_newBlock', [{ count: 40 }]);
    await node.kill();
  }
  const cases = [
    [/\.ldb$/, 'flip', 0.5, /\.ldb fails its checksums/],
    [/\.log$/, 'flip', 0.1, /\.log holds a bad record/],
    [/\.log$/, 'truncate', 0.5, /lost its last \d+ acknowledged write/],
    [/^MANIFEST/, 'truncate', 0.9, /MANIFEST-\d+ has lost its records/],
  ];
  for (const [pattern, kind, where, message] of cases) {
    rmSync(copy, { recursive: true });
    cpSync(original, copy, { recursive: true });
    const { path, size } = largestFile(join(copy, 'db'), pattern);
    DAMAGES[kind](path, Math.floor(size * where));
    expectOneLineFailure(await runCommand(['-d', copy, '--rpc-port', '0']), message);
  }
});

test('a row that is damaged under a running node is not served, and the node stops', async () => {
  const folder = tempFolder();
  const first = await spawnNode(['-d', folder]);
  const value = `0x${randomBytes(1 << 20).toString('hex')}`;
  const block = await httpCall(first.httpUrl, 'dev_setStorage', [[['0x01', value]]]);
  await httpCall(first.httpUrl, 'dev_setStorage', [[['0x01', null]]]);
  await first.stop();

  const node = await spawnNode(['-d', folder]);
  const { path, size } = largestFile(join(folder, 'db'), /\.ldb$/);
  // The value is in both trees.
  for (const where of [0.3, 0.7]) DAMAGES.flip(path, Math.floor(size * where));
  await expect(httpCall(node.httpUrl, 'state_getStorage', ['0x01', block])).rejects.toMatchObject({ code: -32603 });
  expectOneLineFailure(await node.exited, /the database is damaged/);
});
