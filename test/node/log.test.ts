import { pino } from 'pino';
import { afterEach, expect, test, vi } from 'vitest';
import { Signal } from '../../src/base/signal.ts';
import { loadSettings } from '../../src/node/config.ts';
import { logBlocks } from '../../src/node/log/blocks.ts';
import { runtimeLog } from '../../src/node/log/runtime.ts';
import { RUNTIME_LOG_LEVELS } from '../../src/primitives/runtime-log.ts';

afterEach(() => void vi.unstubAllEnvs().useRealTimers());

function collect(level) {
  const lines = [];
  return { lines, log: pino({ level }, { write: (line) => lines.push(JSON.parse(line)) }) };
}

test.each([
  [{}, '', [3, 3, 3]],
  [{ logLevel: 'debug' }, '', [3, 3, 3]],
  [{ logLevel: 'warn', log: 'runtime=debug' }, '', [4, 4, 2]],
  [{ log: 'runtime::system=off,runtime,ERROR' }, '', [0, 5, 1]],
  [{ log: ['xcm=4', 'xcm=1'], runtimeLogLevel: 5 }, '', [5, 5, 1]],
  [{}, 'xcm=trace,what=ever', [3, 3, 5]],
  [{ log: 'off' }, 'trace', [0, 0, 0]],
])("with %j and RUST_LOG=%s, a runtime's targets get %j levels", async (options, variable, counts) => {
  vi.stubEnv('RUST_LOG', variable);
  const settings = await loadSettings(options);
  const { lines, log } = collect(settings.logLevel);
  const sink = runtimeLog(settings, log);
  const targets = ['runtime::system', 'runtime::assets', 'xcm'];
  for (const target of targets) for (const level of RUNTIME_LOG_LEVELS) sink.write(level, target, 'a line');
  expect(targets.map((target) => lines.filter((line) => line.target === target).length)).toEqual(counts);
  expect(sink.maxLevel).toBe(Math.max(...counts));
});

function blockLog(level) {
  vi.useFakeTimers();
  const { lines, log } = collect(level);
  const chain = { appended: new Signal(expect.unreachable), reverted: new Signal(expect.unreachable) };
  const { close } = logBlocks(chain, log);
  let number = 0;
  const seal = (count, everyMs) => {
    for (let done = 0; done < count; done++) {
      chain.appended.emit({ block: { number: ++number, hash: '0x' } });
      vi.advanceTimersByTime(everyMs);
    }
  };
  return { seal, close, messages: () => lines.map(({ msg }) => msg) };
}

test('slow blocks have a line each, fast ones share one, and none is left out', () => {
  const { seal, close, messages } = blockLog('info');
  seal(5000, 1);
  seal(30, 1000);
  seal(25, 0);
  close();
  const ranges = messages().map((text) => text.match(/\d+/g).map(Number));
  expect(
    ranges.flatMap(([first, last = first]) => Array.from({ length: last - first + 1 }, (_, at) => first + at)),
  ).toEqual(Array.from({ length: 5055 }, (_, at) => at + 1));
  expect(messages().slice(9, 12)).toEqual(['Imported #10', 'Imported #11 to #2000', 'Imported #2001 to #4000']);
  expect(messages()).toContain('Imported #5010');
});

test('at the level debug, every block has its line', () => {
  const { seal, messages } = blockLog('debug');
  seal(100, 0);
  expect(messages()).toHaveLength(100);
});
