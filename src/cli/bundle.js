// Bundles the command into dist/command. Node takes longer to find and load its thousand modules than to run them.
// The library in dist/src stays as the compiler wrote it, and uses the installed dependencies.
//
//   parts/main.js     the executable, which runs the bundle from V8's code cache (see command/load.ts)
//   parts/bundle.js   the command and the library
//   index.js          that library as a module, for pallets
//
// The files lie so that the paths which the source takes from `import.meta.url` hold here too.

import { hash } from 'node:crypto';
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { DEFAULT_SS58_PREFIX } from '../../dist/src/chain/identity.js';
import * as library from '../../dist/src/index.js';
import { PalletSet } from '../../dist/src/runtime/builtin/framework/pallet-set.js';
import { genesisRecord } from '../../dist/src/runtime/builtin/genesis.js';

const root = fileURLToPath(new URL('../..', import.meta.url));
const target = join(root, 'dist/command');

const prebuilt = {
  ss58Prefix: DEFAULT_SS58_PREFIX,
  palletCount: new PalletSet().pallets.length,
  record: genesisRecord(DEFAULT_SS58_PREFIX),
};

const replacements = {
  name: 'replacements',
  setup({ onLoad }) {
    const replace = (filter, contents) => onLoad({ filter }, () => ({ contents }));
    replace(/builtin[/\\]prebuilt\.ts$/, `export const PREBUILT = ${JSON.stringify(prebuilt)};`);
    replace(/base[/\\]import-module\.ts$/, 'export const importModule = nativeImport;');
    // Its messages in some sixty other languages are a tenth of the bundle.
    replace(/zod[/\\]v4[/\\]locales[/\\]index\.js$/, "export { default as en } from './en.js';");
  },
};

const COMMON = {
  absWorkingDir: root,
  bundle: true,
  platform: 'node',
  target: 'node20.19',
  // `level` and `ws` load native addons, and the rest is not loaded by a plain start. Bundled, `level` would take whichever
  // `classic-level` the user's project holds in place of its own.
  external: [
    '@nats-io/*',
    '@noble/curves/*',
    '@streamparser/json',
    'level',
    'pino-pretty',
    'prom-client',
    'ws',
    'yaml',
  ],
  legalComments: 'none',
};

rmSync(target, { recursive: true, force: true });
const { metafile } = await build({
  ...COMMON,
  stdin: {
    contents: "exports.main = require('./src/cli/main.ts').main; exports.library = () => require('./src/index.ts');",
    resolveDir: root,
  },
  outfile: join(target, 'parts/bundle.js'),
  format: 'cjs',
  banner: { js: "(function (require, bundleUrl, nativeImport) { 'use strict'; const exports = {};" },
  footer: { js: 'return exports; })' },
  define: { 'import.meta.url': 'bundleUrl' },
  supported: { 'dynamic-import': false },
  // The source stays in memory. Names are kept, for stack traces.
  minifyWhitespace: true,
  lineLimit: 160,
  plugins: [replacements],
  metafile: true,
});

await build({
  ...COMMON,
  entryPoints: {
    main: 'src/cli/command/launch.ts',
    load: 'src/cli/command/load.ts',
    'pallet-resolver': 'src/node/pallet-resolver.ts',
    'signature-worker': 'src/crypto/signature-worker.ts',
  },
  outdir: join(target, 'parts'),
  splitting: true,
  format: 'esm',
  define: { BUNDLE_HASH: `'${hash('sha256', readFileSync(join(target, 'parts/bundle.js'))).slice(0, 16)}'` },
});
chmodSync(join(target, 'parts/main.js'), 0o755);

writeFileSync(
  join(target, 'index.js'),
  `import { loadBundle } from './parts/load.js';\nexport const { ${Object.keys(library).join(', ')} } = loadBundle().library();\n`,
);

function noticeOf(folder) {
  const { name, version, license } = JSON.parse(readFileSync(join(root, folder, 'package.json'), 'utf8'));
  const files = readdirSync(join(root, folder)).filter((file) => /^(licen[cs]e|notice)/i.test(file));
  return [`${name} ${version} (${license})`, ...files.map((file) => readFileSync(join(root, folder, file), 'utf8'))];
}

const inputs = Object.values(metafile.outputs).flatMap(({ inputs }) => Object.keys(inputs));
const packages = new Set(inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
writeFileSync(join(target, 'THIRD-PARTY-NOTICES.txt'), [...packages].sort().flatMap(noticeOf).join('\n\n'));
