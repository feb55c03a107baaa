import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { localNode, ORDER_BOOK } from '../support/dev-chain.ts';
import { runCommand } from '../support/node.ts';
import { copyOfFixture, recordedAnswers } from './fixture.ts';

const PRELOAD = fileURLToPath(new URL('../support/kills/preload.js', import.meta.url));

test.each(['before', 'during', 'after'])(
  'format 1 opens whole after a kill %s the write of its migration',
  async (moment) => {
    const basePath = copyOfFixture(1);
    const env = { FAULT: JSON.stringify({ phase: 'migration', count: 1, moment, microseconds: 100 }) };
    const killed = await runCommand(['migrate', '-d', basePath], { env, nodeArgs: ['--import', PRELOAD] });
    expect(killed).toMatchObject({ signal: 'SIGKILL', stdout: expect.stringContaining('Migrating to format 2') });
    expect(await runCommand(['verify', '-d', basePath])).toMatchObject({ code: 0, stderr: '' });

    const { rpc, close } = await localNode({ basePath, pallet: ORDER_BOOK, sealing: 'manual' });
    for (const { method, params, result } of recordedAnswers(1).filter(({ method }) => method !== 'pool_v1_content'))
      expect({ result: await rpc.call(method, params) }, method).toMatchObject({ result });
    await close();
    expect((await runCommand(['migrate', '-d', basePath])).stdout).toBe('The database has format 3, the newest.\n');
  },
);
