import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '../../support/program.ts';

/** Build flags that hand this machine's registry and certificate authorities to npm inside the build. */
export async function secretFlags(scratch: string) {
  const [registry, cafile] = await Promise.all(['registry', 'cafile'].map((key) => run('npm', ['config', 'get', key])));
  const authorities = cafile === 'null' ? process.env.NODE_EXTRA_CA_CERTS : cafile;
  const npmrc = join(scratch, 'npmrc');
  writeFileSync(npmrc, `registry=${registry}\n${authorities ? 'cafile=/run/secrets/ca\n' : ''}`);
  return ['--secret', `id=npmrc,src=${npmrc}`, ...(authorities ? ['--secret', `id=ca,src=${authorities}`] : [])];
}
