import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { spawnNode } from '../../../support/node.ts';
import { userProject } from './project.ts';

const PALLET = `
import { definePallet, storageMap, t } from 'espalier-node';
const storage = { Answer: storageMap({ value: t.u32, default: 7 }) };
export default definePallet({ name: 'Extra', index: 200, storage }).implement({});
`;

/** A node for the running test. `upgrade` restarts it on the same port with one more pallet, at spec version 2. */
export async function upgradableNode() {
  const { folder, write } = userProject({});
  write('extra.js', PALLET);
  const data = ['-d', join(folder, 'data')];
  let node = await spawnNode(data);
  onTestFinished(async () => void (await node.stop()));
  const upgrade = async () => {
    await node.stop();
    node = await spawnNode([...data, '--rpc-port', String(node.port), '--pallet', join(folder, 'extra.js')]);
  };
  return { url: node.url, httpUrl: node.httpUrl, upgrade };
}
