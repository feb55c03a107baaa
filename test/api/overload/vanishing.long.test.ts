import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { connect, httpCall, until } from '../../support/rpc.ts';
import { cappedNode, client, metric, rawSocket, times, untilMetric, warningsOf } from './support.ts';

const GAUGES = ['connections', 'subscriptions', 'watchers', 'state_holds', 'requests_in_flight'];

test('1,000 connections that subscribe and vanish leave nothing behind', async () => {
  const node = await cappedNode(['--state-pruning', '4']);
  const gauges = () => Promise.all(GAUGES.map((name) => metric(node, `espalier_${name}`)));
  const openFiles = () => (process.platform === 'linux' ? readdirSync(`/proc/${node.child.pid}/fd`).length : 0);
  const pairs = times(3, (index) => [`0x77${index.toString(16).padStart(4, '0')}`, `0x${'01'.repeat(300_000)}`]);
  await httpCall(node.httpUrl, 'dev_setStorage', [pairs]);
  const filesBefore = openFiles();

  const subscribe = async (index) => {
    const rpc = await connect(node.url);
    const [follow] = await Promise.all([
      rpc.subscribe('chainHead_v1_follow', [false]),
      rpc.subscribe('chain_subscribeNewHeads'),
      rpc.subscribe('state_subscribeStorage', [['0x01']]),
      rpc.subscribe('ordered_v1_subscribe', { map: 'System.Account', snapshot: true }),
    ]);
    if (index % 100 === 0) {
      // A scan that waits to be continued.
      const head = (await follow.next()).finalizedBlockHashes.at(-1);
      await rpc.call('chainHead_v1_storage', [follow.id, head, [{ key: '0x77', type: 'descendantsValues' }], null]);
      await follow.next(({ event }) => event === 'operationWaitingForContinue');
    }
    return rpc.socket;
  };
  const stream = async () => {
    const socket = await rawSocket(node);
    socket.write('GET /v1/maps/System.Account/events?snapshot=true HTTP/1.1\r\nHost: localhost\r\n\r\n');
    await once(socket, 'data');
    return socket;
  };
  const [webSockets, streams] = [await Promise.all(times(900, subscribe)), await Promise.all(times(100, stream))];
  const [connections, subscriptions, watchers, holds] = await gauges();
  expect([connections, subscriptions, watchers]).toEqual([1000, 3600, 1000]);
  expect(holds).toBeGreaterThan(900 * 3);

  const sealing = httpCall(node.httpUrl, 'dev_newBlock', [{ count: 3 }]);
  const lastWords = JSON.stringify({ jsonrpc: '2.0', id: 0, method: 'chainHead_v1_follow', params: [true] });
  for (const [index, socket] of webSockets.entries()) {
    if (index % 2) socket.send(lastWords);
    // By a reset, by a bare close, and by the closing handshake.
    if (index % 3 === 0) socket._socket.resetAndDestroy();
    else if (index % 3 === 1) socket.terminate();
    else socket.close();
  }
  for (const [index, socket] of streams.entries()) index % 2 ? socket.resetAndDestroy() : socket.destroy();
  await sealing;

  await until(async () => (await gauges()).every((value) => value === 0), 'every gauge to be 0');
  await until(() => openFiles() <= filesBefore + 5, 'their sockets to be closed');
  expect(warningsOf(node)).toEqual([]);
});

test('a follower may keep as many blocks pinned as the limit says, and is stopped past it', async () => {
  const node = await cappedNode(['--rpc-max-pinned-blocks', '6']);
  const follow = await (await client(node)).subscribe('chainHead_v1_follow', [false]);
  const { length } = (await follow.next()).finalizedBlockHashes;
  const last = await httpCall(node.httpUrl, 'dev_newBlock', [{ count: 6 - length }]);
  await follow.next(({ event, finalizedBlockHashes }) => event === 'finalized' && finalizedBlockHashes[0] === last);
  expect(await metric(node, 'espalier_state_holds')).toBe(6);

  await httpCall(node.httpUrl, 'dev_newBlock');
  expect(await follow.next()).toEqual({ event: 'stop' });
  await untilMetric(node, 'espalier_state_holds', 0);
});
