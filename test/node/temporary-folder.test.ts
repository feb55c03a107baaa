import fs, { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { temporaryFolder } from '../../src/node/temporary-folder.ts';
import { until } from '../support/rpc.ts';
import { spyOnBuiltin } from '../support/spy-builtin.ts';

test('a folder that cannot be deleted yet, as on Windows while a file is open, is deleted by another process', async () => {
  const rmSync = spyOnBuiltin(fs, 'rmSync').mockImplementation(() => {
    throw Object.assign(new Error('resource busy or locked'), { code: 'EBUSY' });
  });
  const { path, close } = temporaryFolder();
  writeFileSync(join(path, 'LOCK'), '');
  close();
  await until(() => !existsSync(path), 'the folder to go');
  expect(rmSync).toHaveBeenCalledOnce();
});
