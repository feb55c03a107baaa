import { expect, onTestFinished, test } from 'vitest';
import { EspalierClient } from '../../dist/src/client/index.js';
import { accountEdit, accountId, proxyTo, startMirror, startNode } from '../remote/support.ts';
import { statemineSpecFile } from '../support/real-runtime.ts';
import { until } from '../support/rpc.ts';

const UNKNOWN_HASH = `0x${'ab'.repeat(32)}`;

/** `first` gives the watch's first changes, or what it threw. */
function watchAfter(node, after) {
  const [connections, controller] = [[], new AbortController()];
  onTestFinished(() => controller.abort());
  const options = { signal: controller.signal, onConnection: (isConnected) => connections.push(isConnected) };
  const read = async () => {
    for await (const event of new EspalierClient(node.url).watch({ map: 'System.Account', after }, options))
      if (event.event === 'changes') return event;
  };
  return { connections, first: read().catch((error) => error) };
}

test('a watch waits for a block that a mirror has not reached, but not for one that will never come', async () => {
  const upstream = await startNode(['--runtime', await statemineSpecFile(), '--finality', 'manual']);
  const proxy = await proxyTo(upstream);
  const [mirror, fork] = await Promise.all([startMirror(proxy), startNode(['--fork', upstream.url])]);
  // The mirror stores only finalized blocks.
  const earlier = await upstream.call('dev_newBlock', { count: 5 });
  const hash = await upstream.call('dev_newBlock');
  const number = Number((await upstream.call('chain_getHeader')).number);
  const changed = await upstream.call('dev_setStorage', accountEdit([[accountId(1), '1000000000000']]));

  for (const [node, after] of [
    [mirror, UNKNOWN_HASH],
    [fork, hash],
    [fork, number],
  ])
    expect(await watchAfter(node, after).first).toMatchObject({ code: 7001, data: undefined });

  const watches = [watchAfter(mirror, number), watchAfter(mirror, hash)];
  await until(() => watches.every(({ connections }) => connections.length > 1), 'both watches to try again');

  proxy.rules.isDown = true;
  proxy.drop();
  watches.push(watchAfter(mirror, earlier));
  await until(() => watches[2].connections.length > 0, 'a watch to outlast an upstream that is away');
  await upstream.call('engine_finalizeBlock', [changed]);
  proxy.rules.isDown = false;

  for (const { first } of watches) expect(await first).toMatchObject({ block: { hash: changed } });
});
