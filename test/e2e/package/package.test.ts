import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, delimiter, dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { CHECKOUT, run, startProgram } from '../../support/program.ts';
import { statemineSpecFile } from '../../support/real-runtime.ts';
import { connectApi, freeBalance, pair, send, UNIT } from '../../support/wallet.ts';

const INSTALL_MS = 20 * 60_000;

const scratch = mkdtempSync(join(tmpdir(), 'espalier-package-'));
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

async function projectWith(name: string, dependency: string) {
  const project = join(scratch, name);
  mkdirSync(project);
  writeFileSync(join(project, 'package.json'), JSON.stringify({ private: true, type: 'module' }));
  // The project's own, older `classic-level` lacks the synchronous reads that the node needs.
  const flags = ['--prefer-offline', '--engine-strict', '--no-audit', '--no-fund'];
  await run('npm', ['install', ...flags, 'classic-level@1.4.1', dependency], { cwd: project });
  return project;
}

async function tarball() {
  const output = await run('npm', ['pack', '--pack-destination', scratch], { cwd: CHECKOUT });
  return join(scratch, output.split('\n').at(-1));
}

/** A repository of the checkout as it stands, so that work which is not committed yet is tested too. */
async function gitUrl() {
  const cwd = join(scratch, 'repository');
  const filter = (path: string) => !['node_modules', '.git', 'dist'].includes(basename(path));
  cpSync(CHECKOUT, cwd, { recursive: true, filter });
  const author = ['-c', 'user.name=test', '-c', 'user.email=test@localhost', '-c', 'commit.gpgsign=false'];
  for (const args of [['init'], ['add', '.'], [...author, 'commit', '-m', 'All']]) await run('git', args, { cwd });
  return `git+${pathToFileURL(cwd)}`;
}

const nodes = { 'this Node': process.execPath, 'Node 24': '' };

beforeAll(async () => {
  const prefix = join(scratch, 'node-24');
  await run('micromamba', [
    'create',
    '--yes',
    '--prefix',
    prefix,
    '--override-channels',
    '-c',
    'conda-forge',
    'nodejs=24',
  ]);
  nodes['Node 24'] = join(prefix, 'bin/node');
  expect(await run(nodes['Node 24'], ['--version'])).toMatch(/^v24\./);
}, INSTALL_MS);

async function expectToServe({ banner, child }) {
  onTestFinished(() => void child.kill('SIGKILL'));
  const api = await connectApi(banner.url);
  const { address } = pair('Newcomer');
  await send(api.tx.balances.transferKeepAlive(address, UNIT), pair('Alice'));
  expect(await freeBalance(api, address)).toBe(UNIT);
  await api.disconnect();
  for (const path of ['/', '/docs', '/openapi.yaml', '/metrics'])
    expect((await fetch(banner.httpUrl + path)).status, path).toBe(200);
}

describe.each([
  ['npm pack', tarball],
  ['a git URL', gitUrl],
])('installed from %s', (_name, source) => {
  let cwd: string;

  beforeAll(async () => {
    cwd = await projectWith(source.name, await source());
    cpSync(new URL('consumer.ts', import.meta.url), join(cwd, 'consumer.ts'));
    const flags = ['--strict', '--module', 'nodenext', '--target', 'es2023', '--types', 'node'];
    await run(join(CHECKOUT, 'node_modules/.bin/tsc'), [...flags, 'consumer.ts'], { cwd });
  }, INSTALL_MS);

  test.each(Object.keys(nodes))('the command runs a transfer on %s', async (name) => {
    const env = { ...process.env, PATH: dirname(nodes[name]) + delimiter + process.env.PATH };
    const command = join(cwd, 'node_modules/.bin/espalier');
    const node = await startProgram(command, ['--rpc-port', '0', '-d', name], { cwd, env });
    await expectToServe(node);
    node.child.kill('SIGTERM');
    expect(await node.exited).toBe(0);
    expect(node.output()).not.toContain('Warning');
    expect(await run(command, ['verify', '-d', name], { cwd, env })).toContain('blocks 0 to 2');
  });

  test.each(Object.keys(nodes))(
    'a CommonJS program runs a real runtime from a YAML file, and mirrors it, on %s',
    async (name) => {
      cpSync(new URL('consumer.cjs', import.meta.url), join(cwd, 'consumer.cjs'));
      writeFileSync(join(cwd, 'node.yml'), `runtime: ${await statemineSpecFile()}\ntmp: true\nrpc-port: 0\n`);
      expect(await run(nodes[name], ['consumer.cjs', 'node.yml'], { cwd })).toBe('mirror of statemine');
      const command = join(cwd, 'node_modules/.bin/espalier');
      const node = await startProgram(nodes[name], [command, '-c', 'node.yml'], { cwd });
      node.child.kill('SIGTERM');
      expect([node.banner.runtime.specName, await node.exited]).toEqual(['statemine', 0]);
    },
  );

  test.each(Object.keys(nodes))('the typed library runs a transfer on %s, and lets the process end', async (name) => {
    const program = await startProgram(nodes[name], ['consumer.js'], { cwd });
    await expectToServe(program);
    program.child.stdin.end();
    expect(await program.exited).toBe(0);
  });
});
