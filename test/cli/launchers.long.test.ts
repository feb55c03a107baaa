import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { runCommand, spawnCommand } from '../support/node.ts';
import { CHECKOUT } from '../support/program.ts';
import { statemineSpecFile } from '../support/real-runtime.ts';
import { httpCall, until } from '../support/rpc.ts';
import { tempFolder } from '../support/temp.ts';

const ALICE = '5GrwvaEF5zXb26Fz9rcQpDWS57CtERHpNehXCPcNoHGKutQY';

/** Starts a node as launchers do: it waits on standard error for the port. */
async function launch(line: string, env = {}) {
  const cwd = tempFolder();
  const { child, output, exited } = spawnCommand(line.split(/\s+/).filter(Boolean), { cwd, env });
  const stop = () => {
    child.kill();
    return exited;
  };
  onTestFinished(async () => void (await stop()));
  await until(() => output.launcherLine ?? (child.exitCode !== null && expect.unreachable(output.stderr)), 'the port');
  const [, address] = output.launcherLine.match(/^Running JSON-RPC server: addr=(127\.0\.0\.1:\d+)\n$/);
  const call = (method, params = []) => httpCall(`http://${address}`, method, params);
  return { cwd, url: `ws://${address}`, output, stop, call };
}

const warningsOf = ({ stdout }) =>
  stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))
    .filter(({ level }) => level >= 40);

test.each([
  ['subxt', '--dev --port=0 --blocks-pruning=archive-canonical --state-pruning=archive-canonical', []],
  ['ink!', '--dev --port=0 --rpc-port=0 --alice', ['--alice']],
  ['pop', '-linfo,runtime::contracts=debug --rpc-port=0 --tmp', []],
  ['hardhat-polkadot', '--rpc-port=0 --consensus=manual-seal-50 --dev', []],
  [
    'Moonwall',
    '--no-hardware-benchmarks --no-telemetry --reserved-only --rpc-cors=all --no-grandpa --sealing=manual --in-peers=0 --tmp --ws-port=0 --port=10102',
    ['--no-hardware-benchmarks', '--no-telemetry', '--reserved-only', '--no-grandpa', '--in-peers', '--port'],
  ],
  [
    'a collator',
    '--dev --collator --rpc-port 0 -- --chain rococo-local',
    ['--collator', "the relay chain's flags, after --"],
  ],
])("%s's line starts a node that leaves nothing behind, with at most one warning", async (_launcher, line, ignored) => {
  const node = await launch(line);
  expect(await node.call('system_name')).toBe('Espalier');
  expect(warningsOf(await node.stop()).map((warning) => warning.ignored)).toEqual(ignored.length ? [ignored] : []);
  expect(readdirSync(node.cwd)).toEqual([]);
});

test('a typo of an accepted flag is refused, and no refusal shows the key of a URL', async () => {
  expect((await runCommand(['--no-telemetri'])).stderr).toMatch(/^error: unknown option '--no-telemetri'/);
  const url = 'ws://user:secret@127.0.0.1:1/secret?key=secret';
  for (const args of [
    [`--frok=${url}`],
    [url],
    ['--sealing', url],
    ['-c', url],
    ['--fork', `h${url}`],
    ['--chain', url],
    ['--runtime', url],
    ['-s', url],
  ]) {
    const { code, stderr } = await runCommand(['--tmp', ...args]);
    expect([code, stderr.includes('secret')], stderr).toEqual([1, false]);
  }
});

test("the parachain template's line seals blocks of the spec's runtime, and logs them", async () => {
  const node = await launch(`--chain ${await statemineSpecFile()} --dev --dev-block-time 1000 --rpc-port 0`);
  expect((await node.call('state_getRuntimeVersion')).specName).toBe('statemine');
  await until(() => node.output.stdout.includes('Imported #3'), 'the third block');
});

test("Chopsticks' file forks a chain and writes its storage, and no output holds the endpoint's key", async () => {
  const upstream = await launch(`--runtime ${await statemineSpecFile()} --tmp --rpc-port 0`);
  await upstream.call('dev_newBlock', [{ to: 3 }]);
  const config = join(tempFolder(), 'chain.yml');
  const storage = `import-storage:\n  System:\n    Account:\n      - [[${ALICE}], {providers: 1, data: {free: 1e21}}]`;
  writeFileSync(config, `endpoint: ${upstream.url}/secret\nblock: \${env.BLOCK}\ndb: ./db.sqlite\n${storage}`);
  const fork = await launch(`-c ${config} -p 0 --mock-signature-host=true --log-format pretty -l debug`, {
    BLOCK: '2',
  });
  expect(JSON.stringify(await fork.call('ordered_v1_get', { map: 'System.Account', key: [ALICE] }))).toContain(
    `"free":"${10n ** 21n}"`,
  );
  const { stdout, stderr } = await fork.stop();
  expect(stdout).toMatch(/Runtime +statemine 900\n +Upstream +.*127\.0\.0\.1:\d+, forked at block 2\n/);
  expect(stdout + stderr).not.toContain('secret');
});

test('the Compose files for a runtime and a mirror give settings that work', async () => {
  const environmentOf = (name, variables) => {
    const { environment, ports } = parse(readFileSync(join(CHECKOUT, 'docker', name), 'utf8')).services.node;
    expect(ports).toEqual([expect.stringMatching(/^127\.0\.0\.1:/)]);
    const filled = (text) => text.replace(/^\$\{(\w+).*\}$|^\/runtime$/, (all, key) => variables[key ?? all] ?? '');
    return Object.fromEntries(Object.entries(environment).map(([key, value]) => [key, filled(value)]));
  };
  const upstream = await launch(
    '--tmp --rpc-port 0',
    environmentOf('compose.runtime.yaml', { '/runtime': await statemineSpecFile() }),
  );
  const mirror = await launch(
    '--tmp --rpc-port 0',
    environmentOf('compose.mirror.yaml', { UPSTREAM: `${upstream.url}/secret` }),
  );
  const head = await upstream.call('dev_newBlock');
  await until(async () => (await mirror.call('chain_getBlockHash')) === head, 'the mirror to follow');
  const metrics = await (await fetch(`${mirror.url.replace('ws', 'http')}/metrics`)).text();
  expect(metrics).toMatch(/^espalier_upstream_lag_blocks\{.*\} 0$/m);
  expect(metrics).toMatch(/^espalier_upstream_connected\{.*\} 1$/m);
  await upstream.stop();
  await until(
    async () => (await fetch(`${mirror.url.replace('ws', 'http')}/health/readiness`)).status === 503,
    'unreadiness',
  );
  expect(metrics + JSON.stringify(await mirror.stop())).not.toContain('secret');
});

test('a subcommand handles SIGTERM itself, as process 1 must', async () => {
  const pipe = join(tempFolder(), 'pipe');
  execFileSync('mkfifo', [pipe]);
  const { child, exited } = spawnCommand(['build-spec', '--chain', pipe]);
  // This resolves once the command has opened the other end.
  const writer = await open(pipe, 'w');
  onTestFinished(() => writer.close());
  // More than a pipe holds, so the command is reading by the time that it is written.
  await writer.writeFile(' '.repeat(1 << 20));
  child.kill('SIGTERM');
  expect(await exited).toMatchObject({ code: 143, signal: null });
});
