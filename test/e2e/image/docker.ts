import { join } from 'node:path';
import { CHECKOUT, run, startProgram } from '../../support/program.ts';
import { secretFlags } from './secrets.ts';

export const hasDockerEngine = () =>
  run('docker', ['info']).then(
    () => true,
    () => false,
  );

/** Builds the image with Docker, on its default base. All its containers share one volume. */
export async function buildWithDocker(scratch: string) {
  const name = `espalier-test-${process.pid}`;
  const docker = (...args: string[]) => run('docker', args);
  await docker('build', ...(await secretFlags(scratch)), '--tag', name, CHECKOUT);
  const [{ Config: config }] = JSON.parse(await docker('image', 'inspect', name));
  const withVolume = ['run', '--rm', '--volume', `${name}:/data`, '--volume', `${join(scratch, 'given')}:/given:ro`];
  return {
    config,
    shell: (script: string) => docker(...withVolume, '--entrypoint', 'sh', name, '-c', script),
    command: (args: string[]) => docker(...withVolume, name, ...args),
    async start(args: string[]) {
      const flags = ['--name', name, '--publish', '127.0.0.1::9944'];
      const node = await startProgram('docker', [...withVolume, ...flags, name, ...args]);
      return {
        ...node,
        url: `ws://${await docker('port', name, '9944')}`,
        exec: (command: string[]) => docker('exec', name, ...command),
        stop: () => docker('stop', name).then(() => node.exited),
      };
    },
    async remove() {
      await docker('rm', '--force', name);
      await docker('volume', 'rm', '--force', name);
      await docker('image', 'rm', name);
    },
  };
}
