import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { copyOfFixture } from '../migrations/fixture.ts';
import {
  expectRefusal,
  findingsIn,
  fingerprintOf,
  headNumber,
  localNode,
  patchSpec,
  specFile,
} from '../support/dev-chain.ts';
import { runCommand } from '../support/node.ts';
import { tempFolder } from '../support/temp.ts';

const purge = (folder, args = [], input = '') => runCommand(['purge-chain', '-d', folder, ...args], { input });

test('it asks first, and deletes only on a yes', async () => {
  const folder = copyOfFixture();
  const declined = await purge(folder, [], '\n');
  expect(declined.stdout).toContain(`Delete the chain "Development" in ${folder}? [y/N]`);
  expectRefusal(declined, 'nothing was deleted');
  expectRefusal(await purge(folder), 'pass -y');
  expect(await findingsIn(folder)).toEqual([]);

  expect(await purge(folder, ['--dev'], 'Yes\r\n')).toMatchObject({ code: 0 });
  expect(existsSync(folder)).toBe(false);
  expect(await purge(folder)).toMatchObject({ code: 0, stdout: expect.stringContaining('nothing to delete') });
});

test("it refuses a folder that is in use, another chain's, or not ours", async () => {
  const basePath = tempFolder();
  const { rpc } = await localNode({ basePath });
  expectRefusal(await purge(basePath, ['-y']), 'another node is using it');
  expectRefusal(await purge(basePath, ['-y', '--chain', specFile(patchSpec({}))]), 'has another genesis');
  await rpc.call('dev_newBlock');

  const foreign = tempFolder();
  writeFileSync(join(foreign, 'db'), 'mine');
  const before = fingerprintOf(foreign);
  expectRefusal(await purge(foreign, ['-y']), 'is not an Espalier data folder');
  expect(fingerprintOf(foreign)).toEqual(before);
});

test("it deletes a damaged chain too, leaves others' files, and the folder can be used again", async () => {
  const basePath = copyOfFixture();
  writeFileSync(join(basePath, 'db', 'CURRENT'), 'broken');
  writeFileSync(join(basePath, 'notes.txt'), 'mine');
  expect(await purge(basePath, ['-y'])).toMatchObject({ code: 0 });
  expect(readdirSync(basePath)).toEqual(['espalier.json', 'notes.txt']);
  expect(await headNumber((await localNode({ basePath, chain: specFile(patchSpec({})) })).rpc)).toBe(1);
});
