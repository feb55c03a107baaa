import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { declarationsOf } from '../../src/cli/commands/declarations.ts';
import { EspalierClient } from '../../src/client/index.ts';
import { Schema } from '../../src/codec/metadata/schema.ts';
import { schemaOf } from '../codec/real-metadata.ts';
import { composite, enumeration, item, metadataOf, primitive } from '../codec/written-metadata.ts';
import { runCommand, spawnNode } from '../support/node.ts';
import { CHECKOUT } from '../support/program.ts';
import { statemineSpecFile } from '../support/real-runtime.ts';
import { tempFolder } from '../support/temp.ts';

/** A user's folder, in which the package is installed. */
function project() {
  const folder = tempFolder();
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(CHECKOUT, join(folder, 'node_modules/espalier-node'));
  symlinkSync(join(CHECKOUT, 'node_modules/@types'), join(folder, 'node_modules/@types'));
  writeFileSync(join(folder, 'package.json'), '{"type": "module"}');
  const path = (name) => join(folder, name);
  return {
    path,
    write: (name, text) => writeFileSync(path(name), text),
    /** Gives the compiler's complaints. */
    compile(...files) {
      const options = '--ignoreConfig --noEmit --strict --skipLibCheck --checkJs --module nodenext --types node';
      const tsc = join(CHECKOUT, 'node_modules/.bin/tsc');
      const { status, stdout, stderr } = spawnSync(tsc, [...options.split(' '), ...files], { cwd: folder });
      return status === 0 ? '' : `${status}: ${stdout}${stderr}`;
    },
  };
}

async function nodeWithTypes(file, flags = []) {
  const node = await spawnNode(flags);
  onTestFinished(() => node.kill());
  expect(await runCommand(['types', '--url', node.url, '-o', file])).toMatchObject({ code: 0, stdout: '' });
  return node;
}

test("right names, keys and values compile and wrong ones do not; so does the explorer's guide", async () => {
  const { path, write, compile } = project();
  const node = await nodeWithTypes(path('chain.ts'));
  expect((await runCommand(['types', '--url', node.url])).stdout).toBe(readFileSync(path('chain.ts'), 'utf8'));
  write('asset-hub.ts', declarationsOf(schemaOf('v15/asset-hub-polkadot')));
  write('polkadot.ts', declarationsOf(schemaOf('v15/polkadot')));
  copyFileSync(new URL('typed-use.ts', import.meta.url), path('use.ts'));

  const guide = readFileSync(join(CHECKOUT, 'docs/guides/explorer.md'), 'utf8');
  const examples = Array.from(guide.matchAll(/```js\n(.*?)```/gs), ([, code]) => code);
  const programs = { explorer: examples.slice(0, -1).join('\n'), watcher: examples.at(-1) };
  for (const [name, code] of Object.entries(programs)) {
    write(`${name}.mjs`, code);
    write(`${name}.ts`, code.replace('new EspalierClient(', "new EspalierClient<import('./chain.js').Chain>("));
  }
  expect(compile('use.ts', 'explorer.mjs', 'watcher.mjs', 'explorer.ts', 'watcher.ts')).toBe('');
}, 120_000);

test("a real runtime's entries and events are of the declared types", async () => {
  const { path, write, compile } = project();
  const node = await nodeWithTypes(path('chain.ts'), ['--runtime', await statemineSpecFile()]);
  const client = new EspalierClient(node.url);
  await client.request('dev_newBlock', []);
  const lines = ["import type { Maps } from './chain.js';"];
  for (const history of [false, true]) {
    for (const { name } of (await client.call('ordered_v1_maps', { history })).maps.filter(({ count }) => count)) {
      const { entries } = await client.call('ordered_v1_range', { map: name, limit: 3 });
      lines.push(`(${JSON.stringify(entries)}) satisfies Pick<Maps['${name}'], 'key' | 'value'>[];`);
    }
  }
  expect(lines.length).toBeGreaterThan(30);
  write('entries.ts', lines.join('\n'));
  expect(compile('entries.ts')).toBe('');
}, 120_000);

test("a chain's names and docs stay text, and a hashed key part takes what was hashed", () => {
  const { write, compile } = project();
  const code = '"\'`*/ export const leaked = 1; /*\n\u2028\u202e\\';
  const types = [
    enumeration(`x::${code}`, { [code]: [1], Again: [0], Others: [2, 3, 4] }),
    primitive('u64'),
    enumeration('x::Chain', { A: [] }),
    enumeration('x::class', {}),
    composite('x::Hex', 1, 1),
  ];
  const items = [
    { ...item(code, 'Identity', 1), docs: [code, '@ts-nocheck'] },
    { ...item('Hashed', 'Blake2256', 1), docs: ['@ts-expect-error'] },
  ];
  const declarations = declarationsOf(new Schema(metadataOf(types, [{ name: 'Odd', items }])));
  expect(declarations).not.toMatch(/[\u2028\u202e]/);
  expect(declarations).toContain('export const leaked');
  write('chain.ts', declarations);
  write(
    'use.ts',
    `import { EspalierClient } from 'espalier-node/client';
    import type { Chain } from './chain.js';
    // @ts-expect-error
    import { leaked } from './chain.js';
    const client = new EspalierClient<Chain>();
    for await (const { value } of client.range({ map: ${JSON.stringify(`Odd.${code}`)} }))
      if ('Again' in value) value.Again;
    for await (const { key } of client.range({ map: 'Odd.Hashed', gt: [{ preimage: 1n }], lt: [2n] }))
      client.call('ordered_v1_get', { map: 'Odd.Hashed', key });
    // @ts-expect-error
    client.range({ map: 'Odd.Hashed', prefix: [true] });`,
  );
  expect(compile('use.ts')).toBe('');
}, 120_000);

test('an address that is no node is refused with the reason, and the file stays', async () => {
  const { path, write } = project();
  const node = await spawnNode();
  await node.stop();
  write('chain.ts', 'old');
  for (const [url, reason] of [
    [node.url, 'ECONNREFUSED'],
    ['localhost', 'expected a ws://'],
  ]) {
    const { code, stderr } = await runCommand(['types', '--url', url, '-o', path('chain.ts')]);
    expect([code, stderr]).toEqual([1, expect.stringContaining(reason)]);
  }
  expect(readFileSync(path('chain.ts'), 'utf8')).toBe('old');
});
