import { execFileSync, spawn } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { connect as connectTcp } from 'node:net';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { spawnNode } from '../../support/node.ts';
import { until } from '../../support/rpc.ts';
import { tempFolder } from '../../support/temp.ts';
import { connectApi, eventNames, pair, send, UNIT } from '../../support/wallet.ts';
import { isAuthor, readiness, ready } from './support/cluster.ts';
import { startDns } from './support/dns.ts';
import { freePorts, NATS_SERVER } from './support/nats.js';

// No Docker is needed: each service's own command, environment and configuration run as processes on loopback.

const pathOf = (name) => fileURLToPath(new URL(`../../../docker/${name}`, import.meta.url));
const { services } = parse(readFileSync(pathOf('compose.cluster.yaml'), 'utf8'), { merge: true });
const named = (prefix) => Object.keys(services).filter((name) => name.startsWith(prefix));

function run(program, args) {
  const child = spawn(program, args, { stdio: 'ignore', timeout: 300_000, killSignal: 'SIGKILL' });
  onTestFinished(() => void child.kill('SIGKILL'));
  return child;
}

const listening = (port) =>
  until(
    () =>
      new Promise((resolve) => {
        const socket = connectTcp(port, '127.0.0.1', () => resolve(socket.destroy())).on('error', () => resolve(false));
      }),
    `port ${port}`,
  );

test('only the load balancer is published, on loopback, and HAProxy takes its configuration', () => {
  const published = Object.entries(services).flatMap(([name, { ports = [] }]) => ports.map((port) => [name, port]));
  expect(published).toEqual([['balancer', expect.stringMatching(/^127\.0\.0\.1:/)]]);
  execFileSync('haproxy', ['-c', '-f', pathOf('haproxy.cfg')]);
});

test('no two services build an image of one name', () => {
  const names = Object.entries(services).flatMap(([name, { build, image }]) => (build ? [image ?? name] : []));
  expect(names).toHaveLength(4);
  expect(new Set(names).size).toBe(4);
});

test('the services form a cluster, and the balancer follows readiness and carries WebSockets', async () => {
  const free = await freePorts(12);
  const ports = new Map();
  const portOf = (address) => ports.get(address) ?? ports.set(address, free.pop()).get(address);
  const onLoopback = (text) => text.replace(/\b(nats-\d|replica-\d):\d+/g, (address) => `127.0.0.1:${portOf(address)}`);

  const natsServers = named('nats-').map((name) => {
    const command = onLoopback(services[name].command.replace('0.0.0.0', name)).split(' ');
    const args = command.map((word) => (word === '/data' ? tempFolder() : word));
    return run(NATS_SERVER, [...args, '--addr', '127.0.0.1', '--port', String(portOf(`${name}:4222`))]);
  });
  await Promise.all(named('nats-').map((name) => listening(portOf(`${name}:4222`))));
  const start = async (name) => {
    const env = Object.fromEntries(
      Object.entries(services[name].environment).map(([key, value]) => [key, onLoopback(value)]),
    );
    const node = await spawnNode(['--rpc-port', String(portOf(`${name}:9944`))], { env });
    onTestFinished(async () => void (await node.kill()));
    await ready(node);
    return node;
  };
  const [authors, replicas] = await Promise.all(
    ['author-', 'replica-'].map((kind) => Promise.all(named(kind).map(start))),
  );
  expect((await Promise.all([...authors, ...replicas].map(isAuthor))).filter(Boolean)).toHaveLength(1);

  const port = portOf('balancer');
  const config = join(tempFolder(), 'haproxy.cfg');
  // The names stay, since HAProxy treats servers that it must resolve differently.
  writeFileSync(
    config,
    readFileSync(pathOf('haproxy.cfg'), 'utf8')
      .replace(/\b(replica-\d):9944/g, (address, name) => `${name}:${portOf(address)}`)
      .replace('127.0.0.11:53', `127.0.0.1:${await startDns()}`)
      .replace('bind :9944', `bind 127.0.0.1:${port}`),
  );
  run('haproxy', ['-db', '-f', config]);
  await listening(port);
  const balancer = { httpUrl: `http://127.0.0.1:${port}` };
  await until(() => fetch(`${balancer.httpUrl}/health`).then(({ ok }) => ok), 'the balancer to resolve the names');
  const api = await connectApi(`ws://127.0.0.1:${port}`);
  const result = await send(api.tx.balances.transferKeepAlive(pair('Bob').address, UNIT), pair('Alice'));
  await api.disconnect();
  expect(eventNames(result)).toContain('balances.Transfer');

  // In one replica's place comes a node that is alive, but not ready: its cluster has no author.
  await replicas[0].kill();
  const cluster = onLoopback(services['replica-1'].environment.ESPALIER_CLUSTER);
  const unready = await spawnNode([
    '--rpc-port',
    String(replicas[0].port),
    '--cluster',
    cluster,
    '--cluster-name',
    'other',
    '--role',
    'replica',
  ]);
  onTestFinished(async () => void (await unready.kill()));
  const allAre = async (status) => {
    const answers = await Promise.all(Array.from({ length: 20 }, () => readiness(balancer).catch(() => ({}))));
    return answers.every((answer) => answer.status === status);
  };
  await until(() => allAre(200), 'the balancer to pass the unready node over');

  for (const server of natsServers) server.kill('SIGKILL');
  const reachesUnready = async () => (await (await fetch(`${balancer.httpUrl}/health`)).json()).block.number === 0;
  await until(() => reachesUnready().catch(() => false), 'the balancer to fall back on nodes that are not ready');
  expect(await allAre(503)).toBe(true);
  expect((await fetch(`${balancer.httpUrl}/v1/maps`)).status).toBe(200);
}, 240_000);
