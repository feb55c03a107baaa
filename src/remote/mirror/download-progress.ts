import type { Logger } from 'pino';
import { Progress } from '../../base/progress.ts';
import type { Task } from '../../base/tasks.ts';
import { MAP_PREFIX_LENGTH } from '../../codec/keys/layout.ts';
import type { Schema } from '../../codec/metadata/schema.ts';
import type { Traffic } from '../upstream/connection.ts';

const LOG_EVERY_MS = 10_000;
const PLACE_NIBBLES = 8;

interface Step {
  block: number;
  schema: Schema;
  keys: number;
  newKeys: number;
  /** The paths at which the walk began and ended. */
  from: string;
  next: string | undefined;
}

/** Where a path lies in its map, from 0 to 1. */
function placeOf(path: string): number {
  const digits = path.slice(MAP_PREFIX_LENGTH, MAP_PREFIX_LENGTH + PLACE_NIBBLES).padEnd(PLACE_NIBBLES, '0');
  return (Number.parseInt(digits, 16) || 0) / 16 ** PLACE_NIBBLES;
}

/** No upstream tells how many keys it has. But hashed keys are spread evenly, so the rest of the present map can be guessed. */
function keysLeftInMap({ from, next, newKeys }: Step): number {
  if (next === undefined) return 0;
  const start = from.startsWith(next.slice(0, MAP_PREFIX_LENGTH)) ? placeOf(from) : 0;
  const end = placeOf(next);
  return end > start ? Math.round((newKeys * (1 - end)) / (end - start)) : newKeys;
}

/** Shows the first download as a bar, and now and then as a log line. */
export class DownloadProgress {
  readonly #task: Task;
  readonly #log: Logger;
  readonly #traffic: Traffic;
  readonly #startedAt = performance.now();
  #loggedAt = -Infinity;
  #bar: Progress | undefined;

  constructor(task: Task, log: Logger, traffic: Traffic) {
    this.#task = task;
    this.#log = log;
    this.#traffic = traffic;
  }

  downloaded(step: Step): void {
    const { block, keys, schema, next } = step;
    const map = next && schema.maps.find(({ storagePrefix }) => next.startsWith(storagePrefix))?.name;
    const total = keys + keysLeftInMap(step);
    this.#show(`downloading ${map ?? 'the state'}`, keys, total);
    const megabytes = Math.round(this.#traffic.receivedBytes / 1e6);
    if (keys > 0 && next) this.#logNowAndThen({ block, keys, map, megabytes }, 'downloading');
  }

  indexed(keys: number, total: number): void {
    this.#show('indexing', keys, Math.max(keys, total));
    this.#logNowAndThen({ keys }, 'indexing');
  }

  finished(block: number, keys: number): void {
    this.clear();
    const seconds = Math.round((performance.now() - this.#startedAt) / 100) / 10;
    this.#log.info({ block, keys, seconds }, 'the state is downloaded');
  }

  clear(): void {
    this.#bar?.clear();
  }

  #show(label: string, done: number, total: number): void {
    Object.assign(this.#task, { done, total });
    this.#bar = new Progress(label, total, this.#log.isLevelEnabled('info'));
    this.#bar.update(done);
  }

  #logNowAndThen(fields: object, message: string): void {
    if (performance.now() - this.#loggedAt < LOG_EVERY_MS) return;
    this.#loggedAt = performance.now();
    this.clear();
    this.#log.info(fields, message);
  }
}
