import { expect, test } from 'vitest';
import { Host, Overlay } from '../../src/runtime/wasm/host/index.ts';
import { scripted } from './wat.ts';

test('a call that writes without end is stopped before it fills the memory, and leaves nothing', () => {
  const write = ['storage_set_version_1', 'nothing', Buffer.of(1), Buffer.alloc(100_000)] as const;
  const code = new Host({ timeLimitMs: 100_000 }).load(scripted({ run: ['(loop', [...write], '(br 0))'] }));
  const overlay = new Overlay();
  expect(() => code.call('run', Buffer.of(), overlay)).toThrow('wrote more than 512 MiB to storage in one call');
  expect(overlay.changes()).toEqual([]);
});
