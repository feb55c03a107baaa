import { afterEach, expect, test, vi } from 'vitest';
import { retrying, WaitError } from '../../../../src/base/wait.ts';
import { CallQueue } from '../../../../src/runtime/wasm/host/call-queue.ts';
import { TimeLimit } from '../../../../src/runtime/wasm/host/time-limit.ts';

afterEach(() => vi.restoreAllMocks());

test("the steps of a question get a client's time limit, and wait once they have had a turn", async () => {
  let now = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => now);
  const limit = new TimeLimit(10_000);
  const queue = new CallQueue(limit);
  const step = () =>
    queue.step(() => {
      now += 5;
      return limit.ms;
    });

  expect([step(), step(), limit.ms]).toEqual([2000, 2000, 10_000]);
  expect(step).toThrow(WaitError);
  const order = [];
  const other = queue.run('calls', () => order.push('other'));
  await Promise.all([other, retrying(step).then(() => order.push('step'))]);
  expect(order).toEqual(['other', 'step']);
});
