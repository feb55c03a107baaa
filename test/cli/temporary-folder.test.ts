import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { temporaryFolder } from '../../src/node/temporary-folder.ts';
import { until } from '../support/rpc.ts';

vi.mock('node:fs', async (original) => ({ ...(await original()), rmSync: vi.fn() }));

test('a folder that cannot be deleted yet, as on Windows while a file is open, is deleted by another process', async () => {
  vi.mocked(rmSync).mockImplementation(() => {
    throw Object.assign(new Error('resource busy or locked'), { code: 'EBUSY' });
  });
  const { path, close } = temporaryFolder();
  writeFileSync(join(path, 'LOCK'), '');
  close();
  await until(() => !existsSync(path), 'the folder to go');
  expect(rmSync).toHaveBeenCalledOnce();
});
