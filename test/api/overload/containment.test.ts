import { expect, onTestFinished, test } from 'vitest';
import { httpCall, until } from '../../support/rpc.ts';
import { embeddedNode } from '../rpc/embedded.ts';
import { client, metric, times } from './support.ts';

// The node runs in this process, so that a fault can be put where no request can put one. One that escaped would end the run.

test('a notification that cannot be written ends its connection, and no other', async () => {
  const { node } = await embeddedNode({ logLevel: 'silent' });
  const [victim, other] = [await client(node), await client(node)];
  await victim.subscribe('chain_subscribeNewHeads');
  const heads = await other.subscribe('chain_subscribeNewHeads');
  const { stringify } = JSON;
  onTestFinished(() => void Object.assign(JSON, { stringify }));
  JSON.stringify = (value, ...rest) => {
    if (!value?.stateRoot) return stringify(value, ...rest);
    JSON.stringify = stringify;
    throw new RangeError('Invalid string length');
  };
  await other.call('dev_newBlock');
  expect(await victim.closed).toBe(1006);
  await heads.next(({ number }) => number === '0x2');
});

test('calls that wait for a frozen author leave room for local ones, and the metrics still come', async () => {
  const { node, services } = await embeddedNode({ logLevel: 'silent', rpcMaxRequestsInFlight: 20 });
  const { transactions } = services.role;
  let thaw: () => void;
  const frozen = new Promise<void>((resolve) => {
    thaw = resolve;
  });
  for (const name of ['content', 'status']) {
    const original = transactions[name].bind(transactions);
    transactions[name] = (...args) => frozen.then(() => original(...args));
  }
  const rpc = await client(node);
  const outcomes = [];
  const waiting = times(30, () =>
    rpc
      .call('pool_v1_content')
      .then(
        () => 'answered',
        ({ code }) => code,
      )
      .then((outcome) => outcomes.push(outcome)),
  );
  await until(() => outcomes.length === 20);
  expect(await rpc.call('ordered_v1_range', { map: 'Sudo.Key' })).toMatchObject({ total: 1 });
  expect(await httpCall(node.httpUrl, 'ordered_v1_range', { map: 'Sudo.Key' })).toMatchObject({ total: 1 });
  expect(await metric(node, 'espalier_requests_waiting_for_peer')).toBe(10);
  thaw();
  await Promise.all(waiting);
  expect(outcomes).toEqual([...Array(20).fill(-32009), ...Array(10).fill('answered')]);
});
