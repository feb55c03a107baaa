import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { until } from './rpc.ts';

export const CHECKOUT = fileURLToPath(new URL('../..', import.meta.url));

/** Runs a program to its end, and gives what it printed. It rejects, with that output, unless the program succeeds. */
export async function run(program: string, args: string[], options = {}) {
  try {
    return (await promisify(execFile)(program, args, { maxBuffer: 64 << 20, ...options })).stdout.trim();
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`);
  }
}

/** Starts a program that runs a node, and waits for the node's banner. */
export async function startProgram(program: string, args: string[], options = {}) {
  const child = spawn(program, args, { timeout: 10 * 60_000, ...options });
  let output = '';
  for (const stream of [child.stdout, child.stderr])
    stream.on('data', (text) => {
      output += text;
    });
  const exited = once(child, 'close').then(([code]) => code);
  const line = await until(() => {
    if (child.exitCode !== null) throw new Error(`${program} ended as it started:\n${output}`);
    return output.match(/^\{.*is listening on.*\}$/m)?.[0];
  }, 'the banner');
  return { child, exited, banner: JSON.parse(line), output: () => output };
}
