// Bundles the command into dist/command. Node takes longer to find and load its thousand modules than to run them.
// The library in dist/src stays as the compiler wrote it, and uses the installed dependencies.

import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const root = fileURLToPath(new URL('../..', import.meta.url));
const target = join(root, 'dist/command');

rmSync(target, { recursive: true, force: true });
const { metafile } = await build({
  absWorkingDir: root,
  // Placed so that the paths which the source takes from `import.meta.url` hold here too.
  entryPoints: {
    index: 'src/index.ts',
    'parts/main': 'src/cli/main.ts',
    'parts/pallet-resolver': 'src/node/pallet-resolver.ts',
    'parts/signature-worker': 'src/crypto/signature-worker.ts',
  },
  chunkNames: 'parts/[name]-[hash]',
  outdir: target,
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20.19',
  // Native addons and `ws`, which looks for some; and what a plain start does not load.
  external: [
    'classic-level',
    '@nats-io/*',
    '@noble/curves/*',
    '@streamparser/json',
    'pino-pretty',
    'prom-client',
    'ws',
    'yaml',
  ],
  banner: {
    js: "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);",
  },
  legalComments: 'none',
  metafile: true,
});
chmodSync(join(target, 'parts/main.js'), 0o755);

function noticeOf(folder) {
  const { name, version, license } = JSON.parse(readFileSync(join(root, folder, 'package.json'), 'utf8'));
  const files = readdirSync(join(root, folder)).filter((file) => /^(licen[cs]e|notice)/i.test(file));
  return [`${name} ${version} (${license})`, ...files.map((file) => readFileSync(join(root, folder, file), 'utf8'))];
}

const inputs = Object.values(metafile.outputs).flatMap(({ inputs }) => Object.keys(inputs));
const packages = new Set(inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
writeFileSync(join(target, 'THIRD-PARTY-NOTICES.txt'), [...packages].sort().flatMap(noticeOf).join('\n\n'));
