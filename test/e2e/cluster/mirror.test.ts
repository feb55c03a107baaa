import { expect, onTestFinished, test } from 'vitest';
import {
  expectSameMaps,
  headOf,
  inStep,
  manyAccounts,
  proxyTo,
  readiness,
  startMirror,
  startNode,
} from '../../remote/support.ts';
import { statemineSpecFile } from '../../support/real-runtime.ts';
import { until } from '../../support/rpc.ts';
import { connectApi, eventNames, pair, send } from '../../support/wallet.ts';
import { ownNats } from './support/cluster.ts';

test('mirrors feed a replica, which never dials the upstream and outlasts a feeder and NATS', async () => {
  const nats = await ownNats({ count: 1, hasJetStream: false });
  const upstream = await startNode(['--runtime', await statemineSpecFile()]);
  await upstream.call('dev_setStorage', manyAccounts(3000));
  const [proxy, unused] = [await proxyTo(upstream), await proxyTo(upstream)];
  const inCluster = (role) => ['--cluster', nats.url, '--role', role];
  const [replica, first] = await Promise.all([
    startMirror(unused, ...inCluster('replica')),
    startMirror(proxy, ...inCluster('author')),
  ]);
  const api = await connectApi(replica.url);
  onTestFinished(() => api.disconnect());
  const pay = async () => {
    const result = await send(api.tx.balances.transfer(pair('Bob').address, 10n ** 12n), pair('Alice'));
    expect(eventNames(result)).toContain('balances.Transfer');
  };
  await pay();

  await startMirror(proxy, ...inCluster('author'));
  await first.kill();
  await upstream.call('dev_newBlock', { count: 3 });
  await inStep(replica, upstream);
  await pay();

  await nats.servers[0].kill();
  await upstream.call('dev_setStorage', manyAccounts(50, 5000));
  await until(async () => (await readiness(replica)).status === 503, 'the loss of NATS to show');
  await nats.servers[0].start();
  await inStep(replica, upstream);
  await expectSameMaps(replica, upstream, await headOf(upstream));
  await until(async () => (await readiness(replica)).status === 200, 'readiness');

  proxy.rules.isDown = true;
  proxy.drop();
  await until(async () => (await readiness(replica)).text.includes('the mirror that feeds it is not ready'));
  expect(unused.calls).toEqual([]);
}, 240_000);
