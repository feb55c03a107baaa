import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { bareNode, client } from '../api/rpc/support.ts';
import { expectRefusal, fingerprintOf, headNumber, localNode, patchSpec, specFile } from '../support/dev-chain.ts';
import { runCommand, spawnCommand, spawnNode } from '../support/node.ts';
import { httpCall, until } from '../support/rpc.ts';
import { tempFolder } from '../support/temp.ts';
import { pair } from '../support/wallet.ts';

const ANY_PORT = ['--rpc-port', '0'];

test.each([
  [['--rpc-prot', '1'], {}, "unknown option '--rpc-prot' (Did you mean --rpc-port?)"],
  [['--rpc-port', 'high'], {}, '--rpc-port takes a whole number from 0 to 65535, not "high"'],
  [['--sealing'], {}, 'argument missing'],
  [['--tmp', '-d', 'here'], {}, 'give --tmp or --base-path, not both'],
  [['verfy'], {}, 'there is no command "verfy"; the commands are network, verify,'],
  [['--tmp', 'purge-chain'], {}, 'purge-chain takes no --tmp'],
  [[], { ESPALIER_STATE_PRUNING: 'some' }, 'ESPALIER_STATE_PRUNING takes archive or a number of blocks'],
  [['--chain', 'local'], {}, 'the chain spec local does not exist'],
])('%j with %j is refused in one line, and writes nothing', async (args, env, message) => {
  const cwd = tempFolder();
  expectRefusal(await runCommand(args, { env, cwd }), message);
  expect(readdirSync(cwd)).toEqual([]);
});

test('a port in use and a locked folder are refused, and the node that has them goes on', async () => {
  const basePath = tempFolder();
  const { node, rpc } = await localNode({ basePath });
  expectRefusal(await runCommand(['--tmp', '--rpc-port', String(node.port)]), `port ${node.port} is already in use`);
  expectRefusal(await runCommand(['-d', basePath, ...ANY_PORT]), 'another node is using it');
  await rpc.call('dev_newBlock');
  expect(await headNumber(rpc)).toBe(2);
});

test("somebody else's folder is refused untouched", async () => {
  const folder = tempFolder();
  writeFileSync(join(folder, 'notes.txt'), 'mine');
  const before = fingerprintOf(folder);
  expectRefusal(await runCommand(['-d', folder, ...ANY_PORT]), 'is not an Espalier data folder');
  expectRefusal(await runCommand(['-d', join(folder, 'notes.txt'), ...ANY_PORT]), 'cannot be read');
  expect(fingerprintOf(folder)).toEqual(before);
});

test('a folder of another genesis is refused untouched', async () => {
  const basePath = tempFolder();
  await (await localNode({ basePath })).close();
  const before = fingerprintOf(basePath);
  const result = await runCommand(['-d', basePath, ...ANY_PORT, '--chain', specFile(patchSpec({}))]);
  expectRefusal(result, /holds the chain "Development" with genesis 0x\w{64}, and .*spec.json has another genesis/);
  expect(fingerprintOf(basePath)).toEqual(before);
});

test.each(['SIGINT', 'SIGTERM', 'SIGHUP'])('%s stops it cleanly, with blocks and clients under way', async (signal) => {
  const temporary = tempFolder();
  const node = await spawnNode(['--sealing', '5'], { env: { TMPDIR: temporary } });
  const rpc = await client(node);
  await (await rpc.subscribe('chain_subscribeNewHeads')).next(({ number }) => Number(number) > 2);
  expect(readdirSync(temporary)).toHaveLength(1);

  const { code, stdout, stderr } = await node.stop(signal);

  expect([code, stderr, await rpc.closed]).toEqual([0, '', 1001]);
  expect(JSON.parse(stdout.trim().split('\n').at(-1)).msg).toBe('stopped');
  expect(readdirSync(temporary)).toEqual([]);
});

test('the environment gives what flags leave out, and the banner gives the addresses and accounts', async () => {
  const folder = tempFolder();
  const env = {
    ESPALIER_BASE_PATH: folder,
    ESPALIER_RPC_PORT: 'overridden by the flag',
    ESPALIER_SEALING: ' Manual ',
    ESPALIER_LOG_FORMAT: 'pretty',
    ESPALIER_RPC_EXTERNAL: 'false',
    ESPALIER_CHAIN: '',
  };
  const { child, output, exited } = spawnCommand(ANY_PORT, { env });
  onTestFinished(async () => void (await (child.kill() && exited)));
  await until(() => output.stdout.includes('//Ferdie'), 'the banner');

  const banner = output.stdout;
  expect(banner).toContain('Development, at block 1, manual sealing');
  expect(banner).toContain(folder);
  expect(banner).toContain(`//Alice    ${pair('Alice').address}  1,000,000 UNIT, sudo`);
  const [, address] = banner.match(/JSON-RPC +ws:\/\/(\S+)\n/);
  expect(banner).toContain(`Genesis    ${await httpCall(`http://${address}`, 'chain_getBlockHash', [0])}`);
});

const UNSAFE = [
  ...['newBlock', 'setBlockBuildMode', 'setStorage', 'timeTravel', 'setHead', 'setBalance', 'impersonate'].map(
    (name) => `dev_${name}`,
  ),
  'engine_createBlock',
  'author_removeExtrinsic',
  'state_getPairs',
];

const warningsOf = ({ stdout }) =>
  stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))
    .filter(({ level }) => level === 40)
    .map(({ msg }) => msg.match(/with (.*):/)[1]);

test.each([
  [[], true, []],
  [['--rpc-methods', 'safe'], false, []],
  [['--rpc-external'], false, ['well-known keys']],
  [['--rpc-external', '--rpc-methods', 'unsafe'], true, ['well-known keys', 'unsafe methods']],
])('with %j, unsafe methods are served: %s', async (args, isServed, warnings) => {
  const { node, rpc } = await bareNode(args);
  const { methods } = await rpc.call('rpc_methods');
  expect(UNSAFE.filter((name) => methods.includes(name))).toEqual(isServed ? UNSAFE : []);
  for (const name of UNSAFE) {
    const { code } = await httpCall(node.httpUrl, name).catch((error) => error);
    expect(code === -32601 || code === 4003, name).toBe(!isServed);
  }
  expect(await headNumber(rpc)).toBe(isServed ? 2 : 1);
  expect(warningsOf(await node.stop())).toEqual(warnings);
});

test('a chain without well-known keys is exposed without a warning', async () => {
  const spec = specFile(patchSpec({ sudo: { key: pair('Newcomer').address } }));
  const { node } = await bareNode(['--rpc-external', '--chain', spec]);
  expect(warningsOf(await node.stop())).toEqual([]);
});
