import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { Host, Overlay } from '../../../../src/runtime/wasm/host/index.ts';
import { HEAP_CAP } from '../../../api/overload/support.ts';
import { CHECKOUT } from '../../../support/program.ts';
import { scripted } from './wat.ts';

const write = ['storage_set_version_1', 'nothing', Buffer.of(1), Buffer.alloc(100_000)] as const;
const endlessWriter = scripted({ run: ['(loop', [...write], '(br 0))'] });

test('a call that writes without end is stopped before it fills the memory, and leaves nothing', () => {
  const code = new Host({ timeLimitMs: 100_000 }).load(endlessWriter);
  const overlay = new Overlay();
  expect(() => code.call('run', Buffer.of(), overlay)).toThrow('wrote more than 512 MiB to storage in one call');
  expect(overlay.changes()).toEqual([]);
});

test('under a heap cap it is stopped sooner', () => {
  const script = `import { readFileSync } from 'node:fs';
    import { Host, Overlay } from './dist/src/runtime/wasm/host/index.js';
    new Host({ timeLimitMs: 100_000 }).load(readFileSync(0)).call('run', Buffer.of(), new Overlay());`;
  const args = [HEAP_CAP, '--input-type=module', '-e', script];
  const { stderr } = spawnSync(process.execPath, args, { cwd: CHECKOUT, input: endlessWriter, encoding: 'utf8' });
  expect(stderr).toMatch(/wrote more than [23]\d\d MiB to storage in one call/);
});
