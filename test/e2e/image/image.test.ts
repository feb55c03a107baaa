import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { CHECKOUT, run } from '../../support/program.ts';
import { statemineSpecFile } from '../../support/real-runtime.ts';
import { connectApi, freeBalance, pair, send, UNIT } from '../../support/wallet.ts';
import { buildWithBuildah } from './buildah.ts';
import { buildWithDocker, hasDockerEngine } from './docker.ts';

const scratch = mkdtempSync(join(tmpdir(), 'espalier-image-'));
let image: Awaited<ReturnType<typeof buildWithDocker>>;

beforeAll(async () => {
  // Containers see this folder as /given.
  mkdirSync(join(scratch, 'given'));
  copyFileSync(await statemineSpecFile(), join(scratch, 'given/runtime'));
  await run('chmod', ['-R', 'a+rX', join(scratch, 'given')]);
  image = await ((await hasDockerEngine()) ? buildWithDocker : buildWithBuildah)(scratch);
}, 40 * 60_000);

afterAll(async () => {
  await image?.remove();
  rmSync(scratch, { recursive: true, force: true });
});

async function start(args: string[] = []) {
  const node = await image.start(args);
  const api = await connectApi(node.url);
  let stopped: Promise<number> | undefined;
  const stop = () => {
    stopped ??= api.disconnect().then(node.stop);
    return stopped;
  };
  onTestFinished(async () => void (await stop()));
  return { ...node, api, stop };
}

const healthCheck = () => image.config.Healthcheck.Test.slice(1);

test('a wallet pays, SIGTERM stops the node cleanly, and the data outlives it', async () => {
  const { address } = pair('Newcomer');
  const first = await start();
  await send(first.api.tx.balances.transferKeepAlive(address, 5n * UNIT), pair('Alice'));
  expect(first.api.rpc.engine.createBlock).toBeUndefined();
  expect(first.output()).toContain('well-known keys');
  await first.exec(healthCheck());
  expect(await first.stop()).toBe(0);
  expect(first.output()).toContain('"stopped"');

  const second = await start();
  expect(second.banner.head).toBe(2);
  expect(await freeBalance(second.api, address)).toBe(5n * UNIT);
});

test('arguments reach the node, and choose its subcommands', async () => {
  const node = await start(['--rpc-methods', 'unsafe']);
  const { hash } = (await node.api.rpc.engine.createBlock(true, true)).toJSON();
  await node.stop();
  expect(await image.command(['verify'])).toContain(`The head is ${hash}`);
});

test('it runs a mounted runtime, and a mirror of that chain', async () => {
  const script = `
    export ESPALIER_RPC_PORT=0 ESPALIER_RPC_EXTERNAL=false
    cd "$(mktemp -d)"
    await() { for _ in $(seq 1200); do grep -qs "$1" "$2" && return; sleep 0.1; done; }
    ESPALIER_RUNTIME=/given/runtime espalier --tmp --sealing 200 >/dev/null 2>upstream & upstream=$!
    await addr= upstream
    ESPALIER_MIRROR="ws://$(sed 's/.*addr=//' upstream)" espalier --tmp >mirror 2>&1 & mirror=$!
    await 'is listening' mirror
    await Imported mirror
    kill $mirror $upstream
    wait
    cat mirror`;
  const output = await image.shell(script);
  expect(output).toContain('"kind":"mirror","runtime":{"specName":"statemine"');
  expect(output).toContain('Imported #');
}, 400_000);

test('the health check fails where no node runs', async () => {
  const [program, flag, script] = healthCheck();
  expect(await image.shell(`${program} ${flag} "${script}"; echo $?`)).toBe('1');
});

test('it runs as an ordinary user, with a volume, and holds no build tools or registry settings', async () => {
  expect(await image.shell('id -u')).toBe('1000');
  expect(Object.keys(image.config.Volumes)).toEqual(['/data']);
  const files = (await image.shell('ls -A /app /app/node_modules')).split('\n');
  expect(files).toContain('fastify');
  for (const name of ['src', 'typescript', 'vitest', '.npmrc']) expect(files).not.toContain(name);
});

test("the compose file turns the dev controls on, and publishes on the host's loopback only", () => {
  const { node } = parse(readFileSync(join(CHECKOUT, 'docker/compose.yaml'), 'utf8')).services;
  expect(node.environment.ESPALIER_RPC_METHODS).toBe('unsafe');
  expect(node.ports).toEqual([expect.stringMatching(/^127\.0\.0\.1:.+:9944$/)]);
});
