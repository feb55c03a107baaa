// Bundles the page into dist/web. Each file gets a gzip and a Brotli copy, so that the node compresses nothing.
// biome-ignore-all lint/style/noRestrictedImports: this runs in Node at build time, and is no browser code.

import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, extname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import { build } from 'esbuild';

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const target = pathOf('../../dist/web');
const preactLicense = readFileSync(new URL('LICENSE', import.meta.resolve('preact/package.json')), 'utf8');

const { outputFiles } = await build({
  entryPoints: ['main.tsx', 'styles/main.css', 'icon.svg'].map(pathOf),
  entryNames: '[name]-[hash]',
  outdir: target,
  loader: { '.svg': 'copy' },
  bundle: true,
  minify: true,
  target: 'es2023',
  // The client loads it only where there is no WebSocket, which is never in a browser.
  external: ['ws'],
  footer: { js: `/*! Includes Preact.\n${preactLicense}*/` },
  write: false,
});

const assets = outputFiles.map(({ path, contents }) => [basename(path), contents]);
const page = assets.reduce(
  (html, [name]) => html.replace(`{${extname(name)}}`, `explorer/${name}`),
  readFileSync(pathOf('index.html'), 'utf8'),
);

rmSync(target, { recursive: true, force: true });
mkdirSync(target, { recursive: true });
for (const [name, contents] of [...assets, ['index.html', page]]) {
  writeFileSync(`${target}/${name}`, contents);
  writeFileSync(`${target}/${name}.gzip`, gzipSync(contents, { level: 9 }));
  writeFileSync(`${target}/${name}.br`, brotliCompressSync(contents));
}
