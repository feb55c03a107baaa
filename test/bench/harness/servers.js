import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { connect } from './rpc.js';

const START_TIMEOUT_MS = 10 * 60_000;
const MS_PER_TICK = 10;

export const pathOf = (relative) => fileURLToPath(new URL(`../${relative}`, import.meta.url));
export const COMMAND = pathOf('../../dist/command/parts/main.js');
export const scratch = mkdtempSync(join(tmpdir(), 'espalier-bench-'));

const children = new Set();

export function killChildren() {
  for (const child of children) child.kill('SIGKILL');
}

process.on('exit', () => {
  killChildren();
  rmSync(scratch, { recursive: true, force: true });
});
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** A process that ends with the benchmark at the latest. */
export function startProcess(program, args, stdio = ['ignore', 'ignore', 'inherit']) {
  const child = spawn(program, args, { stdio, cwd: scratch });
  children.add(child);
  const exited = once(child, 'exit').then(() => children.delete(child));
  const stop = () => {
    child.kill('SIGTERM');
    return exited;
  };
  return { child, stop };
}

/** Starts a JSON-RPC server, and times it from the spawn to its first answer. */
export async function startServer(program, argsFor, firstMethod) {
  const port = await freePort();
  const start = performance.now();
  const { child, stop } = startProcess(program, argsFor(String(port)));
  let rpc;
  while (!rpc) {
    if (child.exitCode !== null || performance.now() - start > START_TIMEOUT_MS)
      throw new Error(`${program} did not start`);
    rpc = await connect(port).catch(() => setTimeout(5));
  }
  await rpc.call(firstMethod);
  return {
    port,
    rpc,
    startMs: performance.now() - start,
    residentMb: () => Number(execFileSync('ps', ['-o', 'rss=', '-p', String(child.pid)])) / 1024,
    peakMb: () => Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))[1]) / 1024,
    /** Of all its threads. Unlike the clock, it says something on a busy machine too. */
    cpuMs() {
      const fields = readFileSync(`/proc/${child.pid}/stat`, 'utf8').split(') ')[1].split(' ');
      return MS_PER_TICK * (Number(fields[11]) + Number(fields[12]));
    },
    stop() {
      rpc.close();
      return stop();
    },
  };
}

/** Runs `work` on a server that is stopped afterwards. */
export async function using(starting, work) {
  const server = await starting;
  try {
    return await work(server);
  } finally {
    await server.stop();
  }
}

/** With PROFILE=<folder>, each node writes a CPU profile there as it stops. */
export function startEspalier(...args) {
  const profile = process.env.PROFILE ? ['--cpu-prof', '--cpu-prof-dir', process.env.PROFILE] : [];
  const folder = args.includes('-d') ? [] : ['--tmp'];
  const command = [...profile, COMMAND, ...folder, ...args];
  return startServer(process.execPath, (port) => [...command, '--rpc-port', port], 'chain_getHeader');
}
