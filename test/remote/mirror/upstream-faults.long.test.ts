import { expect, test } from 'vitest';
import { expectRefusal } from '../../support/dev-chain.ts';
import { runCommand, spawnCommand } from '../../support/node.ts';
import { until } from '../../support/rpc.ts';
import { tempFolder } from '../../support/temp.ts';
import { connectApi, pair, send } from '../../support/wallet.ts';
import { accountId, inStep, proxyTo, readiness, startMirror, startNode } from '../support.ts';

const setBalance = (node, free) => node.call('dev_setBalance', [accountId(1), `${free * 10 ** 12}`]);
const untilNotReady = (mirror, cause) =>
  until(async () => {
    const { status, text } = await readiness(mirror);
    return status === 503 && text.includes(cause);
  }, `readiness to fail with "${cause}"`);

test('a mirror is not ready while its upstream has gone back or replaced a block, even after a restart', async () => {
  const upstream = await startNode([]);
  const [proxy, folder] = [await proxyTo(upstream), tempFolder()];
  const mirror = await startMirror(proxy, '-d', folder);
  await upstream.call('dev_newBlock', [{ to: 8 }]);
  for (const free of [1, 2]) await setBalance(upstream, free);
  await inStep(mirror, upstream);
  await until(async () => (await readiness(mirror)).status === 200, 'readiness');

  await upstream.call('dev_setHead', [9]);
  await untilNotReady(mirror, "stands at block 9, before this mirror's block 10");
  await setBalance(upstream, 3);
  await untilNotReady(mirror, 'does not hold block 10');
  await upstream.call('dev_setHead', [8]);
  await setBalance(upstream, 4);
  await mirror.stop();
  await untilNotReady(await startMirror(proxy, '-d', folder), 'does not hold block 9');
});

test('a mirror leaves an endpoint that lags, and is ready with the next', async () => {
  const upstream = await startNode([]);
  const [old, folder] = [await upstream.call('chain_getFinalizedHead'), tempFolder()];
  await setBalance(upstream, 1);
  await (await startMirror(upstream, '-d', folder)).stop();
  const lagging = await proxyTo(upstream, {
    headsEvery: 1000,
    tamper: (method, result) => (method === 'chain_getFinalizedHead' ? old : result),
  });
  const mirror = await startNode(['--mirror', `${lagging.url},${upstream.url}`, '-d', folder]);
  await setBalance(upstream, 2);
  await inStep(mirror, upstream);
  await until(async () => (await readiness(mirror)).status === 200, 'readiness');
});

test('over HTTP a mirror follows, and a wallet pays through it', async () => {
  const upstream = await startNode([]);
  const mirror = await startNode(['--mirror', (await proxyTo(upstream)).httpUrl]);
  const api = await connectApi(mirror.url);
  await send(api.tx.balances.transferKeepAlive(accountId(1), 10n ** 12n), pair('Alice')).finally(() =>
    api.disconnect(),
  );
  expect(await mirror.call('chain_getFinalizedHead')).toBe(await upstream.call('chain_getFinalizedHead'));
});

test('commands on the folder of a first download say that it has not finished', async () => {
  const upstream = await startNode([]);
  const proxy = await proxyTo(upstream, { fault: (method) => (method === 'state_getReadProof' ? 'stall' : undefined) });
  const folder = tempFolder();
  const { child, exited } = spawnCommand(['--mirror', proxy.url, '-d', folder, '--rpc-port', '0']);
  await until(() => proxy.calls.includes('state_getReadProof'), 'the download to begin');
  const during = await runCommand(['verify', '-d', folder]);
  child.kill('SIGKILL');
  await exited;
  for (const run of [during, await runCommand(['export-state', '-d', folder])])
    expectRefusal(run, "a mirror's first download, has not finished");
});
