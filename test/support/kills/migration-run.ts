import assert from 'node:assert/strict';
import { expect } from 'vitest';
import { copyOfFixture, recordedAnswers } from '../../migrations/fixture.ts';
import { ORDER_BOOK } from '../dev-chain.ts';
import { connect } from '../rpc.ts';
import { faultIn, killOf, startFaulty, verify } from './faulty-node.ts';

/** Kills a node as it migrates a released format 1 folder, which must then give all its recorded answers. */
export async function killDuringMigration(random) {
  const folder = copyOfFixture(1);
  const args = ['-d', folder, '--rpc-port', '0', '--pallet', ORDER_BOOK, '--sealing', 'manual'];
  const fault = { ...faultIn('migration', random), count: 1 };
  const dying = await startFaulty(args, fault);
  if (dying.url) await dying.stop();
  const kill = await killOf(dying, fault, random);

  const node = await startFaulty(args, {});
  assert.ok(node.url, `the node ended by itself: ${node.output.stderr}`);
  try {
    const rpc = await connect(node.url);
    // A later release may add fields to an answer.
    for (const { method, params, result } of recordedAnswers(1))
      expect({ result: await rpc.call(method, params) }, method).toMatchObject({ result });
  } finally {
    await node.stop();
  }
  await verify(folder);
  return kill;
}
