import { expect, test } from 'vitest';
import { localNode, signedRemark } from '../../support/dev-chain.ts';

test("both health routes name the head, beside the fields of Substrate's own route", async () => {
  const { node, rpc } = await localNode();
  const hash = await rpc.call('dev_newBlock');
  const body = { status: 'ok', block: { number: 2, hash }, ...(await rpc.call('system_health')) };
  for (const path of ['/health', '/health/readiness']) {
    const response = await fetch(node.httpUrl + path);
    expect([response.status, await response.json()]).toEqual([200, body]);
  }
});

test("the metrics are Prometheus text, under Substrate's names, and each node has its own", async () => {
  const [{ node, rpc }, other] = [await localNode({ sealing: 'manual', statePruning: 2 }), await localNode()];
  await rpc.call('dev_newBlock', [{ count: 4 }]);
  for (const nonce of [0, 1, 5]) await rpc.call('author_submitExtrinsic', [await signedRemark(node, 'Alice', nonce)]);
  await rpc.call('dev_setHead', [99]).catch(() => {});

  const response = await fetch(`${node.httpUrl}/metrics`);
  expect(response.headers.get('content-type')).toMatch(/^text\/plain; version=0\.0\.4/);
  expect((await response.text()).split('\n')).toEqual(
    expect.arrayContaining([
      '# TYPE substrate_block_height gauge',
      'substrate_block_height{status="best",chain="dev"} 5',
      'substrate_block_height{status="finalized",chain="dev"} 5',
      'substrate_ready_transactions_number{chain="dev"} 2',
      'substrate_rpc_calls_started{method="author_submitExtrinsic",chain="dev"} 3',
      'substrate_rpc_sessions_opened{chain="dev"} 1',
      'espalier_rpc_calls_failed{method="dev_setHead",chain="dev"} 1',
      'espalier_future_transactions{chain="dev"} 1',
      'espalier_oldest_state{chain="dev"} 3',
    ]),
  );
  expect(await (await fetch(`${other.node.httpUrl}/metrics`)).text()).toContain('{status="best",chain="dev"} 1\n');
});
