import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';

// Plain JavaScript, since the benchmark uses it too.

/** The variable of this name chooses another binary than the one on the path. */
export const NATS_SERVER = process.env.NATS_SERVER ?? 'nats-server';

const MAX_LIFE_MS = 30 * 60_000;

export async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

function serverOf(name, port, file) {
  let child;
  const killOnExit = () => child.kill('SIGKILL');
  return {
    name,
    port,
    async start() {
      const options = { stdio: ['ignore', 'ignore', 'pipe'], timeout: MAX_LIFE_MS, killSignal: 'SIGKILL' };
      child = spawn(NATS_SERVER, ['--config', file], options);
      process.setMaxListeners(0).on('exit', killOnExit);
      let lastLine;
      await new Promise((resolve, reject) => {
        createInterface(child.stderr).on('line', (line) => {
          lastLine = line;
          if (line.includes('Server is ready')) resolve();
        });
        child.on('error', reject).on('close', () => reject(new Error(`nats-server ended: ${lastLine}`)));
      });
    },
    async kill() {
      process.off('exit', killOnExit);
      if (child.kill('SIGKILL')) await once(child, 'close');
    },
  };
}

/** JetStream servers on loopback, with no monitoring port. `config` is added to each one's configuration. */
export async function startNats({ count = 3, config = '', hasJetStream = true } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'espalier-nats-'));
  const ports = await freePorts(2 * count);
  const routePorts = ports.splice(count);
  const routes = routePorts.map((port) => `"nats://127.0.0.1:${port}"`);
  const servers = ports.map((port, index) => {
    const name = `nats-${index + 1}`;
    const lines = [
      `server_name: ${name}`,
      `listen: "127.0.0.1:${port}"`,
      hasJetStream ? `jetstream { store_dir: ${JSON.stringify(join(folder, name))} }` : '',
      count > 1 ? `cluster { name: test, listen: "127.0.0.1:${routePorts[index]}", routes: [${routes}] }` : '',
      config,
    ];
    const file = join(folder, `${name}.conf`);
    writeFileSync(file, lines.join('\n'));
    return serverOf(name, port, file);
  });
  await Promise.all(servers.map((server) => server.start()));
  return {
    servers,
    url: ports.map((port) => `nats://127.0.0.1:${port}`).join(),
    async close() {
      await Promise.all(servers.map((server) => server.kill()));
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
