import { expect, test } from 'vitest';
import { BusyError } from '../../../../src/base/errors.ts';
import { Host, Overlay } from '../../../../src/runtime/wasm/host/index.ts';
import { scripted } from './wat.ts';

const WASM = scripted({ quick: [], endless: ['(loop (br 0))'] });

function setUp() {
  const host = new Host({ timeLimitMs: 500 });
  const code = host.load(WASM);
  return { queue: host.queue, call: (entry: string) => code.call(entry, Buffer.of(), new Overlay()).length };
}

test("a client's endless call fails at a fifth of the limit, and the event loop turns before the next", async () => {
  const { queue, call } = setUp();
  const order: string[] = [];
  const endless = () => {
    order.push('call');
    setImmediate(() => order.push('other'));
    return call('endless');
  };
  const results = await Promise.allSettled([queue.run('calls', endless), queue.run('calls', endless)]);
  expect(results.map(({ reason }) => reason.message)).toEqual(
    Array(2).fill('the runtime ran past the time limit of 100 ms'),
  );
  expect(order.slice(0, 3)).toEqual(['call', 'other', 'call']);
  expect(() => call('endless')).toThrow('time limit of 500 ms');
});

test('an endless call among others fails alone', async () => {
  const { queue, call } = setUp();
  const entries = ['quick', 'quick', 'endless', 'quick'];
  const results = await Promise.allSettled(entries.map((entry) => queue.run('transactions', () => call(entry))));
  expect(results.map(({ status }) => status)).toEqual(['fulfilled', 'fulfilled', 'rejected', 'fulfilled']);
});

test('a full lane refuses at once, and does not hold up the other', async () => {
  const { queue } = setUp();
  let done = 0;
  const flood = Array.from({ length: 1024 }, () => queue.run('calls', () => done++));
  const transaction = queue.run('transactions', () => done);
  await expect(queue.run('calls', () => done++)).rejects.toThrow(new BusyError('1024 calls wait for the runtime'));
  expect(await transaction).toBe(1);
  await Promise.all(flood);
  expect(await queue.run('calls', () => done)).toBe(1024);
});
