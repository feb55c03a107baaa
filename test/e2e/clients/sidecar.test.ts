import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { httpCall, until } from '../../support/rpc.ts';
import { pair } from '../../support/wallet.ts';
import { runExample } from './support/examples.ts';
import { CLIENT_PACKAGES, userProject } from './support/project.ts';
import { upgradableNode } from './support/upgrade.ts';

const [alice, bob] = [pair('Alice').address, pair('Bob').address];
const [ENDOWMENT, AMOUNT] = [10n ** 16n, 12_345n];

/** Sidecar takes port 0 but does not say which one it got. */
async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

async function startSidecar(node) {
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const child = spawn(process.execPath, [join(CLIENT_PACKAGES, '.bin/substrate-api-sidecar')], {
    cwd: userProject().folder,
    env: { SAS_SUBSTRATE_URL: node.url, SAS_EXPRESS_BIND_HOST: '127.0.0.1', SAS_EXPRESS_PORT: String(port) },
    timeout: 300_000,
  });
  onTestFinished(() => void child.kill());
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
  await until(() => output.includes('Listening on') || child.exitCode !== null, 'Sidecar to start');
  expect(output).toContain(`Listening on ${url}`);
  const ask = async (path, body = undefined) => {
    const post = body && {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(body),
    };
    return (await fetch(url + path, post)).json();
  };
  /** Has txwrapper build a transfer and Sidecar submit it, and gives the block that Sidecar shows it in. */
  const transfer = async () => {
    const [, hash] = (await runExample('txwrapper and Sidecar', { sidecarUrl: url })).match(/Submitted (\S+)/);
    expect(hash).toMatch(/^0x/);
    return until(async () => {
      const block = await ask('/blocks/head');
      return block.extrinsics[1]?.hash === hash && block;
    }, 'the transfer in a block');
  };
  return { ask, transfer };
}

test("txwrapper's transfer goes through Sidecar, and shows in its block and balance routes", async () => {
  const node = await upgradableNode();
  const { ask, transfer } = await startSidecar(node);
  const { number, hash, extrinsics, finalized } = await transfer();

  expect([number, finalized]).toEqual(['2', true]);
  expect(extrinsics).toMatchObject([
    { method: { pallet: 'timestamp', method: 'set' }, success: true },
    {
      method: { pallet: 'balances', method: 'transferKeepAlive' },
      signature: { signer: { id: alice } },
      args: { dest: { id: bob }, value: String(AMOUNT) },
      info: { error: 'Fee calculation not supported for this network' },
      success: true,
    },
  ]);
  const [, fee] = extrinsics[1].events.find(({ method }) => method.method === 'TransactionFeePaid').data;
  const balance = (address, at) => ask(`/accounts/${address}/balance-info?at=${at}`);
  expect(await balance(alice, 2)).toMatchObject({ nonce: '1', free: String(ENDOWMENT - AMOUNT - BigInt(fee)) });
  expect(await balance(bob, 2)).toMatchObject({ tokenSymbol: 'UNIT', free: String(ENDOWMENT + AMOUNT), locks: [] });
  expect((await balance(bob, 1)).free).toBe(String(ENDOWMENT));

  const [, tx] = await httpCall(node.httpUrl, 'archive_v1_body', [hash]);
  expect((await ask('/transaction/fee-estimate', { tx })).partialFee).toBe(fee);
  expect((await ask('/transaction', { tx })).cause).toContain('Transaction is outdated');
  expect(await ask('/transaction/dry-run', { tx })).toMatchObject({
    dryRunResult: { validityErrorType: 'InvalidTransaction' },
  });
  expect(await ask('/node/version')).toMatchObject({ clientImplName: 'espalier', chain: 'Development' });
  expect(await ask('/node/network')).toMatchObject({ numPeers: '0', isSyncing: false, peersInfo: [] });
  expect(await ask('/node/transaction-pool')).toEqual({ pool: [] });
  expect(await ask('/runtime/spec')).toMatchObject({ specVersion: '1', properties: { tokenSymbol: ['UNIT'] } });
});

test('Sidecar goes on across an upgrade, and still reads the blocks before it', async () => {
  const node = await upgradableNode();
  const { ask, transfer } = await startSidecar(node);
  await node.upgrade();
  await until(async () => (await ask('/runtime/spec')).specVersion === '2', 'Sidecar to learn of the upgrade');

  expect((await transfer()).extrinsics[1].success).toBe(true);
  const blocks = await ask('/blocks?range=1-3');
  expect(blocks.map(({ onInitialize }) => onInitialize.events.map(({ method }) => method.method))).toEqual([
    [],
    ['CodeUpdated'],
    [],
  ]);
});
