// Loaded into the node with --import. It wraps LevelDB's binding, so that the node needs no hooks of its own.
//
//   FAULT   {phase, count, moment, microseconds}: SIGKILL before, during or after the count-th write of that phase
//   PLANT   the name of a bug to plant
import { readdirSync, statSync, writeSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';

const require = createRequire(import.meta.url);
const { ClassicLevel } = require('classic-level');
const { ChainedBatch } = require('classic-level/chained-batch');

const fault = JSON.parse(process.env.FAULT ?? '{}');
const plant = process.env.PLANT;
const keysOf = new WeakMap();
let seen = 0;
/** The part of the write-ahead log that would survive a loss of power. */
let synced;

function wrap(prototype, name, wrapper) {
  const original = prototype[name];
  prototype[name] = function (...args) {
    return wrapper(this, args, (...changed) => original.apply(this, changed.length > 0 ? changed : args));
  };
}

function noteSync({ location }) {
  const log = readdirSync(location)
    .filter((name) => name.endsWith('.log'))
    .sort()
    .at(-1);
  synced = { path: join(location, log), bytes: statSync(join(location, log)).size };
}

function die() {
  writeSync(2, `${JSON.stringify({ killed: true, synced })}\n`);
  process.kill(process.pid, 'SIGKILL');
}

async function faulty(phases, work) {
  if (!phases.includes(fault.phase) || ++seen !== fault.count) return work();
  if (fault.moment === 'before') die();
  const done = work();
  if (fault.moment === 'after') await done;
  else Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, fault.microseconds / 1000);
  die();
}

/** Told by the tables that a batch puts (+) into and deletes (-) from. Some batches belong to two phases. */
function phasesOf(keys) {
  const has = (...prefixes) => keys.some((key) => prefixes.some((prefix) => key.startsWith(prefix)));
  if (has('+u')) return ['revert'];
  if (has('+b\0\0\0\0', '+i')) return ['genesis', 'download'];
  if (has('+mhistory')) return ['history'];
  if (has('+x', '-x')) return ['index'];
  if (has('+p')) return ['download'];
  // A block's row without its hash is an amendment of the head.
  if (has('+b') && !has('+h')) return ['index', 'download'];
  if (has('+b')) return has('+r') ? ['commit', 'upgrade'] : ['commit'];
  if (has('+n')) return ['genesis', 'download'];
  if (has('+mformat', '+mlastNodeId', '+mmigration')) return ['migration'];
  return has('+j', '-j') ? ['journal'] : ['prune'];
}

/** A range with a start belongs to undone blocks; whole tables are cleared for a first state. */
function phasesOfClearing(from) {
  const table = from.toString('latin1', 0, 1);
  if (table === 'x') return ['index'];
  return from.length > 1 && table !== 'i' ? ['undo'] : ['genesis', 'download'];
}

function note(batch, sign, key) {
  if (!keysOf.has(batch)) keysOf.set(batch, []);
  keysOf.get(batch).push(sign + key.toString('latin1', 0, 12));
}

wrap(ChainedBatch.prototype, '_put', (batch, [key, value], put) => {
  note(batch, '+', key);
  const name = key.toString('latin1');
  if (plant === 'journal is not written' && name.startsWith('j')) return;
  if (plant === 'head is not written' && name === 'mhead' && value.readUInt32BE() > 1) return;
  put();
});

wrap(ChainedBatch.prototype, '_del', (batch, [key], del) => {
  note(batch, '-', key);
  del();
});

wrap(ChainedBatch.prototype, '_write', (batch, [options], write) =>
  faulty(phasesOf(keysOf.get(batch) ?? []), async () => {
    const sync = options.sync && plant !== 'writes are not synced';
    await write({ ...options, sync });
    if (sync) noteSync(batch.db);
  }),
);

wrap(ClassicLevel.prototype, '_clear', (_level, [{ gte }], clear) => faulty(phasesOfClearing(gte), () => clear()));

wrap(ClassicLevel.prototype, '_open', (level, _args, open) =>
  faulty(['recovery'], async () => {
    await open();
    noteSync(level);
  }),
);

if (plant === 'an event is dropped') {
  let changes = 0;
  wrap(require('ws').prototype, 'send', (_socket, [message], send) => {
    if (!String(message).includes('"event":"changes"') || ++changes !== 3) send();
  });
}
