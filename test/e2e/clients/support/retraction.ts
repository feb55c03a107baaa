import { until } from '../../../support/rpc.ts';

export const MANUAL = ['--sealing', 'manual', '--finality', 'manual'];

/** Seals a block once the pool holds a transaction. */
export async function sealPooled({ call }) {
  await until(async () => (await call('author_pendingExtrinsics')).length > 0, 'a pooled transaction');
  return call('dev_newBlock');
}

/**
 * Takes the transaction that a client submits through a block, a retraction, another block and finality. After each step
 * `seen` waits for the client to report that status. Gives the statuses.
 */
export async function retractOnce(node, seen) {
  const statuses = [];
  const expectStatus = (status) => {
    statuses.push(status);
    return seen(status);
  };
  await expectStatus(`inBlock ${await sealPooled(node)}`);
  await node.call('dev_reorg', { depth: 1 });
  await expectStatus('retracted');
  const second = await sealPooled(node);
  await expectStatus(`inBlock ${second}`);
  await node.call('engine_finalizeBlock', [second]);
  await expectStatus(`finalized ${second}`);
  return statuses;
}
