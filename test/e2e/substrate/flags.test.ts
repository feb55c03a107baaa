import { expect, test } from 'vitest';
import { ALIASES } from '../../../src/node/options/aliases.ts';
import { IGNORED } from '../../../src/node/options/ignored.ts';
import { flagOf } from '../../../src/node/options/kinds.ts';
import { run } from '../../support/program.ts';
import { flagsInHelp, flagsNotTaken, RECORDED_FLAGS } from './support/flags.ts';
import { substrateBinary } from './support/substrate.ts';

/** The flags that Espalier takes as Substrate's, and that this node does not have. */
const OF_OTHER_NODES = {
  'the polkadot node': 'no-beefy insecure-validator-i-know-what-i-do workers-path disable-worker-version-check',
  'earlier releases': `relay-chain-light-client state-cache-size unsafe-pruning ipc-path ws-max-out-buffer-capacity
    ws-port ws-external unsafe-ws-external ws-max-connections rpc-max-payload`,
  'the contracts node, the minimal template and Moonbeam': 'finalize-delay-sec consensus ethapi',
  'reth, and no Substrate node': 'no-persist-peers',
};

const helpAfter = (...args) => run(substrateBinary(), [...args, '--help']);

test("every flag in the node's help is taken, with as many values", async () => {
  const flags = flagsInHelp(await helpAfter());
  await expect(`${JSON.stringify(flags, null, 2)}\n`).toMatchFileSnapshot(RECORDED_FLAGS);
  expect(flagsNotTaken(flags)).toEqual([]);
});

test("each flag that is taken as Substrate's is in that help, is a hidden alias, or has a known origin", async () => {
  const listed = flagsInHelp(await helpAfter());
  const aliases = Object.entries(ALIASES).map(([name, alias]) => ({ ...alias, flag: flagOf(name) }));
  const unknown = [];
  for (const { flag, dialect } of [...IGNORED.values(), ...aliases]) {
    if (dialect !== 'substrate' || flag in listed) continue;
    if (/unexpected argument/.test(await helpAfter(flag).catch(String))) unknown.push(flag.slice(2));
  }
  expect(unknown.sort()).toEqual(Object.values(OF_OTHER_NODES).join(' ').split(/\s+/).sort());
});
