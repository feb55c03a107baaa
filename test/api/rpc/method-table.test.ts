import { readFileSync } from 'node:fs';
import jsonrpc from '@polkadot/types/interfaces/jsonrpc';
import { expect, test } from 'vitest';
import { readRecording } from '../../e2e/substrate/support/compare.ts';
import { sharedDevnet } from '../../support/devnet.ts';

const devnet = sharedDevnet();
const page = readFileSync(new URL('../../../docs/reference/rpc.md', import.meta.url), 'utf8');

/** The names in one column of the table under a heading. A name may end in `*`. */
function namesUnder(heading, column) {
  const rows = page.split(`\n## ${heading}\n`)[1].split('\n## ')[0].match(/^\|.*/gm);
  return rows.flatMap((row) => [...row.split('|')[column].matchAll(/`(.+?)`/g)].map(([, name]) => name));
}

const [served, notServed] = [namesUnder('Methods served', 2), namesUnder('Methods not served', 1)];
const covers = (entry, name) => (entry.endsWith('*') ? name.startsWith(entry.slice(0, -1)) : name === entry);
const outside = (entries, names) => names.filter((name) => !entries.some((entry) => covers(entry, name)));
const listed = async () => (await devnet.rpc.call('rpc_methods')).methods;

test('the table of methods served is what rpc_methods lists', async () => {
  const methods = await listed();
  expect(outside(served, methods)).toEqual([]);
  expect(served.filter((entry) => !methods.some((name) => covers(entry, name)))).toEqual([]);
  expect(outside(notServed, methods)).toEqual(methods);
});

test('every other method that polkadot.js or Substrate knows is in the table of those not served, and gives -32601', async () => {
  const known = Object.values(jsonrpc).flatMap((section) =>
    Object.values(section).map(({ endpoint, jsonrpc: name }) => endpoint ?? name),
  );
  const others = outside(await listed(), [...known, ...readRecording('genesis')['rpc_methods: now'].result.methods]);
  expect(others).toContain('grandpa_roundState');
  expect(outside(notServed, others)).toEqual([]);
  for (const name of others) await expect(devnet.rpc.call(name)).rejects.toMatchObject({ code: -32601 });
});

test.each([
  ['chainHead_v1', 'body call continue follow header stopOperation storage unfollow unpin'],
  [
    'archive_v1',
    'body call finalizedHeight genesisHash hashByHeight header stopStorage stopStorageDiff storage storageDiff',
  ],
  ['transaction_v1', 'broadcast stop'],
  ['transactionWatch_v1', 'submitAndWatch unwatch'],
  ['chainSpec_v1', 'chainName genesisHash properties'],
])('%s is listed whole, and in no other version', async (group, names) => {
  const family = (await listed()).filter((name) => name.startsWith(group.replace('v1', '')));
  expect(family).toEqual(names.split(' ').map((name) => `${group}_${name}`));
});
