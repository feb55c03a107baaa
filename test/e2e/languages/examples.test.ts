import { beforeAll, describe, expect, test } from 'vitest';
import { headOf, startNode } from '../../remote/support.ts';
import { statemineSpecFile } from '../../support/real-runtime.ts';
import { pair } from '../../support/wallet.ts';
import { acalaSpecFile } from '../clients/support/acala.ts';
import { startFollower } from '../clients/support/follower.ts';
import { BUILD_MS, buildGo, buildPython, buildRust } from './support/builds.ts';

const bob = pair('Bob').address;

describe.each([
  ['subxt', buildRust, statemineSpecFile],
  ['substrate-interface', buildPython, statemineSpecFile],
  // This client cannot sign for statemine, which takes fees in assets.
  ['go-substrate-rpc-client', buildGo, acalaSpecFile],
])('the example for %s', (_client, build, specFile) => {
  let example: string[];
  beforeAll(async () => {
    ({ example } = await build());
  }, BUILD_MS);

  test.each([
    ['the built-in runtime', async () => []],
    ['a real runtime', async () => ['--runtime', await specFile()]],
  ])('reads, pays and keeps following on %s', async (_runtime, flags) => {
    const node = await startNode(await flags());
    const { value } = await node.call('ordered_v1_get', { map: 'System.Account', key: [bob] });
    const paid = BigInt(value.data.free) + 12_345n;
    const first = (await headOf(node)) + 1;

    const client = startFollower(example[0], [...example.slice(1), node.url]);
    await client.printed(`Block ${first}: Bob has ${paid}\n`);
    await node.call('dev_newBlock', { count: 20 });
    await node.call('dev_setBalance', [bob, String(2n * paid)]);
    await client.printed(`Block ${first + 21}: Bob has ${2n * paid}\n`);

    const expected = Array.from({ length: 21 }, (_, index) => `Block ${first + index}: Bob has ${paid}`);
    expect(client.lines().slice(-22, -1)).toEqual(expected);
  });
});
