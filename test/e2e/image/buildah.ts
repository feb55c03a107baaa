import { once } from 'node:events';
import { chownSync, existsSync, mkdirSync, readFileSync, realpathSync, renameSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { CHECKOUT, run, startProgram } from '../../support/program.ts';
import { secretFlags } from './secrets.ts';

const CACHE = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'espalier');
const ENV = { ...process.env, BUILDAH_ISOLATION: 'chroot', STORAGE_DRIVER: 'vfs' };
const PATH = '/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin';

/** A minimal Debian of this machine's release, so that this machine's Node runs on it. It is made once. */
async function minimalDebian() {
  const suite = readFileSync('/etc/os-release', 'utf8').match(/^VERSION_CODENAME=(.+)$/m)[1];
  const root = join(CACHE, `minbase-${suite}`);
  if (existsSync(root)) return root;
  const draft = `${root}.${process.pid}`;
  mkdirSync(draft, { recursive: true });
  await run('debootstrap', ['--variant=minbase', '--include=libstdc++6', suite, draft]);
  rmSync(join(draft, 'var/cache/apt/archives'), { recursive: true });
  renameSync(draft, root);
  return root;
}

async function makeBaseImage(buildah) {
  const npm = join(realpathSync(await run('sh', ['-c', 'command -v npm'])), '../..');
  const base = await buildah('from', 'scratch');
  await buildah('copy', base, await minimalDebian(), '/');
  await buildah('copy', base, process.execPath, '/usr/local/bin/node');
  await buildah('copy', base, npm, '/usr/local/lib/node_modules/npm');
  await buildah('config', '--env', `PATH=${PATH}`, base);
  await buildah('run', base, 'ln', '-s', '../lib/node_modules/npm/bin/npm-cli.js', '/usr/local/bin/npm');
  await buildah('commit', '--rm', '--format', 'docker', base, 'localhost/stand-in');
  return 'localhost/stand-in';
}

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Builds the image without a Docker engine, on a stand-in base. Its containers share the host's network and one volume. */
export async function buildWithBuildah(scratch: string) {
  if (process.getuid?.() !== 0)
    throw new Error('no Docker engine answers; without one, run this as root with buildah and debootstrap installed');
  const storage = ['--root', join(scratch, 'images'), '--runroot', join(scratch, 'state')];
  const buildah = (...args: string[]) => run('buildah', [...storage, ...args], { env: ENV });
  const flags = ['--format', 'docker', '--build-arg', `BASE_IMAGE=${await makeBaseImage(buildah)}`];
  await buildah('build', ...flags, ...(await secretFlags(scratch)), '--tag', 'localhost/espalier', CHECKOUT);
  const { config } = JSON.parse(await buildah('inspect', '--type', 'image', 'localhost/espalier')).Docker;

  const container = await buildah('from', 'localhost/espalier');
  // Docker gives a new volume the owner of the image's folder.
  const owner = await run('stat', ['-c', '%u %g', join(await buildah('mount', container), 'data')]);
  const volume = join(scratch, 'volume');
  mkdirSync(volume);
  chownSync(volume, ...owner.split(' ').map(Number));
  const port = await freePort();
  const volumes = ['--volume', `${volume}:/data`, '--volume', `${join(scratch, 'given')}:/given:ro`];
  const inside = ['run', ...volumes, '--env', `ESPALIER_RPC_PORT=${port}`, container];
  return {
    config,
    shell: (script: string) => buildah(...inside, 'sh', '-c', script),
    command: (args: string[]) => buildah(...inside, ...config.Entrypoint, ...args),
    async start(args: string[]) {
      // The node keeps the shell's process id, which is the host's too.
      const command = ['sh', '-c', 'echo "pid $$"; exec "$@"', 'sh', ...config.Entrypoint, ...args];
      const node = await startProgram('buildah', [...storage, ...inside, ...command], { env: ENV });
      return {
        ...node,
        // A node that listened on 127.0.0.1 alone, out of a port mapping's reach, would not answer here.
        url: `ws://127.0.0.2:${port}`,
        exec: (command: string[]) => buildah(...inside, ...command),
        stop() {
          process.kill(Number(node.output().match(/^pid (\d+)$/m)[1]), 'SIGTERM');
          return node.exited;
        },
      };
    },
    remove: () => buildah('rm', '--all'),
  };
}
