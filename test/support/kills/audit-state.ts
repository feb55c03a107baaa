import assert from 'node:assert/strict';

// What a restarted node holds in its state and its indexes, at its head.

const entriesOf = async (rpc, map, at) => (await rpc.call('ordered_v1_range', { map, at, limit: 1000 })).entries;

/** The names of the indexes by value that are built. */
export async function builtIndexes(rpc, at = undefined) {
  const { maps } = await rpc.call('ordered_v1_maps', { at });
  return maps.filter(({ indexOf }) => indexOf).map(({ name }) => name);
}

function indexModel(name, accounts) {
  const paths = name.split(':')[1].split(',');
  const fieldsOf = (value) => paths.map((path) => path.split('.').reduce((inner, step) => inner[step], value));
  const order = (left, right) => Math.sign(Number(BigInt(left) - BigInt(right)));
  // The sort is stable, and the accounts come in the order of their keys.
  return accounts
    .map(({ key, value }) => ({ key: [...fieldsOf(value), ...key], value }))
    .sort((left, right) => order(left.key[0], right.key[0]) || order(left.key[1], right.key[1]));
}

export async function auditState(rpc, { workload, accounts, codeHash }, head) {
  const entries = await entriesOf(rpc, workload.map, head.hash);
  assert.deepEqual(entries, head.entries, 'the state is not what the blocks add up to');
  const held = await entriesOf(rpc, 'System.Account', head.hash);
  const funded = held.filter(({ value }) => BigInt(value.data.free) > 10n ** 19n);
  assert.equal(funded.length, accounts.length, 'the first state is not whole');
  for (const name of await builtIndexes(rpc, head.hash))
    assert.deepEqual(await entriesOf(rpc, name, head.hash), indexModel(name, held), `the index ${name} is wrong`);
  if (!codeHash) return;
  const stored = await rpc.call('state_getStorageHash', ['0x3a636f6465']);
  const running = (await rpc.call('node_v1_status')).runtime.codeHash;
  assert.deepEqual([stored, running], [codeHash, codeHash], 'the upgrade is not whole');
}
