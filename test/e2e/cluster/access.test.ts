import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { spawnNode } from '../../support/node.ts';
import { tempFolder } from '../../support/temp.ts';
import { finalized, newCluster, ownNats, watch } from './support/cluster.ts';
import { freePorts } from './support/nats.js';
import { certificateAuthority, natsOperator } from './support/secrets.ts';

function fileOf(name, text) {
  const path = join(tempFolder(), name);
  writeFileSync(path, text);
  return path;
}

/** Sends a transfer through a replica, and gives all that both nodes printed. */
async function work(nats, args) {
  const cluster = newCluster(nats, ['--log-level', 'trace', ...args]);
  const nodes = await Promise.all(['author', 'replica'].map((role) => cluster.start(role)));
  await finalized(await watch(nodes[1], (await cluster.wallet(nodes[1])).transfer('Alice', 0)));
  const metrics = await (await fetch(`${nodes[1].httpUrl}/metrics`)).text();
  const ends = await Promise.all(nodes.map((node) => node.stop()));
  expect(ends).toMatchObject(Array(2).fill({ code: 0, stderr: '' }));
  return metrics + ends.map(({ stdout }) => stdout).join('');
}

const refusal = (url, ...args) => newCluster({ url }).refusal('author', ...args);

test('a user and password stand in the URL, need only the documented subjects, and are never printed', async () => {
  const subjects = '["guarded.>", "$JS.API.STREAM.>", "_INBOX.>"]';
  const user = `{ user: node, password: "s3cret, p@ss/%", permissions: { publish: ${subjects}, subscribe: ${subjects} } }`;
  const nats = await ownNats({ count: 1, config: `authorization { users: [${user}] }` });
  const as = (login) => nats.url.replace('//', `//${login}@`);
  const url = as(`node:${encodeURIComponent('s3cret, p@ss/%')}`);
  expect(await work({ url }, ['--cluster-name', 'guarded'])).not.toMatch(/s3cret|Permissions/);
  for (const [wrong, cause] of [
    [nats.url, 'Authorization Violation'],
    [as('node:s3cretive'), 'Authorization Violation'],
    [as('node:s3cret, p@ss/%'), 'percent-encode'],
    [as('node:s3cret').replace('nats:', 'https:'), 'is not nats://'],
    [`${as('node:s3cret')},${as('node:s3cret2')}`, 'different credentials'],
  ]) {
    const line = await refusal(wrong);
    expect(line).toMatch(cause);
    expect(line).not.toMatch('s3cret');
  }
});

test('a token stands in the URL, and a small message limit is kept to', async () => {
  const nats = await ownNats({ count: 1, config: 'authorization { token: s3cret }\nmax_payload: 1200' });
  expect(await work({ url: nats.url.replace('nats://', 'NATS://s3cret@') }, [])).not.toMatch('s3cret');
});

test('a credentials file logs in, with either kind of line end', async () => {
  const { config, creds, seed } = natsOperator();
  const nats = await ownNats({ count: 1, config });
  expect(await work(nats, ['--cluster-creds', fileOf('user.creds', creds.replaceAll('\n', '\r\n'))])).not.toMatch(seed);
  expect(await refusal(nats.url, '--cluster-creds', fileOf('other.creds', natsOperator().creds))).toMatch(
    'Authorization Violation',
  );
  const damaged = await refusal(nats.url, '--cluster-creds', fileOf('seed.creds', seed));
  expect(damaged).toMatch('credentials');
  expect(damaged).not.toMatch(seed);
  expect(await refusal(nats.url, '--cluster-creds', join(tempFolder(), 'none'))).toMatch(
    '--cluster-creds cannot be read',
  );
});

test('TLS checks the server, and shows a client certificate', async () => {
  const { ca, issue } = certificateAuthority();
  const [server, client] = [issue('server', 'IP:127.0.0.1'), issue('client', 'DNS:client')];
  const config = `tls { cert_file: "${server.cert}", key_file: "${server.key}", ca_file: "${ca}", verify: true, timeout: 20 }`;
  const nats = await ownNats({ count: 1, config });
  const own = ['--cluster-tls-cert', client.cert, '--cluster-tls-key', client.key];
  await work(nats, ['--cluster-tls-ca', ca, ...own]);

  expect(await refusal(nats.url, ...own)).toMatch(/certificate/);
  expect(await refusal(nats.url, '--cluster-tls-ca', certificateAuthority().ca, ...own)).toMatch(/certificate/);
  expect(await refusal(nats.url.replace('127.0.0.1', 'localhost'), '--cluster-tls-ca', ca, ...own)).toMatch(
    /does not match/,
  );
  expect(await refusal(nats.url, '--cluster-tls-ca', ca)).toMatch(/certificate/);
  expect(await refusal(nats.url, '--cluster-tls-cert', client.cert)).toMatch('go together');
});

test('a node that is asked for TLS never falls back on plain text', async () => {
  const nats = await ownNats({ count: 1 });
  expect(await refusal(nats.url.replace('nats:', 'tls:'))).toMatch(/tls/i);
  expect(await refusal(nats.url, '--cluster-tls-ca', certificateAuthority().ca)).toMatch(/tls/i);
});

test('a start that cannot work says why in one line', async () => {
  const [port] = await freePorts(1);
  expect(await refusal(`nats://127.0.0.1:${port}`)).toMatch(`cannot connect to NATS at 127.0.0.1:${port}`);
  expect(await refusal((await ownNats({ count: 1, hasJetStream: false })).url)).toMatch('--jetstream');
  const nats = await ownNats({ count: 1 });
  expect(await refusal(nats.url, '--cluster-name', 'a.>')).toMatch('--cluster-name takes');
  expect(await refusal(nats.url, '--cluster-replicas', '3')).toMatch(/replicas/);
});

test('a single node loads no NATS code', async () => {
  // The bundled command loads its packages by `require`.
  const guard = `const Module = require('node:module');
    const { require: load } = Module.prototype;
    Module.prototype.require = function (name) {
      if (name.startsWith('@nats-io/')) throw new Error('it loaded the cluster');
      return load.call(this, name);
    };`;
  const options = { nodeArgs: ['--require', fileOf('guard.cjs', guard)] };
  expect(await (await spawnNode([], options)).stop()).toMatchObject({ code: 0 });
  const nats = await ownNats({ count: 1 });
  await expect(spawnNode(['--cluster', nats.url, '--role', 'author'], options)).rejects.toThrow(
    'it loaded the cluster',
  );
});
