import assert from 'node:assert/strict';
import { existsSync, statSync, truncateSync } from 'node:fs';
import { runCommand, spawnCommand } from '../node.ts';
import { until } from '../rpc.ts';

const PRELOAD = new URL('./preload.js', import.meta.url).href;

/** The most writes of each phase that are let pass before the fatal one. */
const MAX_WRITES = {
  migration: 2,
  genesis: 8,
  download: 4,
  recovery: 1,
  upgrade: 1,
  index: 4,
  journal: 40,
  commit: 25,
  prune: 4,
  revert: 2,
  undo: 3,
};

/** A kill in this phase, with its details drawn at random. `anywhere` comes from outside, by the clock. */
export function faultIn(phase, random) {
  if (phase === 'anywhere') return { phase, afterMs: random.below(500) };
  return {
    phase,
    count: 1 + random.below(MAX_WRITES[phase]),
    moment: random.pick(['before', 'during', 'after']),
    microseconds: random.below(phase === 'recovery' ? 10_000 : 1000),
    losesPower: random.chance(0.5),
  };
}

/** Starts a node that the fault will kill. `url` is absent if it ended before it listened. */
export async function startFaulty(args, fault, plant = undefined) {
  const env = { FAULT: JSON.stringify(fault), ...(plant && { PLANT: plant }) };
  const node = spawnCommand(args, { env, nodeArgs: ['--import', PRELOAD] });
  const banner = () => /^.*is listening on.*(?=\n)/m.exec(node.output.stdout)?.[0];
  await until(() => banner() || node.child.exitCode !== null || node.child.signalCode, 'the node to start');
  const stop = () => node.child.kill() && node.exited;
  if (!banner()) await node.exited;
  return { ...node, ...JSON.parse(banner() ?? '{}'), stop };
}

/** Waits for the kill, and with a loss of power cuts the log at a point after its last sync. Gives what happened. */
export async function killOf(node, fault, random) {
  const { signal, stderr } = await node.exited;
  assert.equal(signal, 'SIGKILL', `the node ended by itself: ${stderr}`);
  const { killed, synced } = JSON.parse(stderr || '{}');
  const losesPower = Boolean(fault.losesPower && synced && existsSync(synced.path));
  if (losesPower) {
    const unsynced = statSync(synced.path).size - synced.bytes;
    truncateSync(synced.path, synced.bytes + random.below(unsynced));
  }
  return { phase: killed ? fault.phase : 'anywhere', losesPower };
}

export async function verify(folder) {
  const { code, stdout, stderr } = await runCommand(['verify', '-d', folder]);
  assert.equal(code, 0, `verify fails: ${stdout}${stderr}`);
}
