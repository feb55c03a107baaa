import { spawn } from 'node:child_process';
import { onTestFinished } from 'vitest';
import { until } from '../../../support/rpc.ts';

/** Starts a program that runs until the test ends. `printed` waits for a text on its standard output. */
export function startFollower(program, args, options = {}) {
  const child = spawn(program, args, { timeout: 300_000, ...options });
  onTestFinished(() => void child.kill('SIGKILL'));
  const output = { stdout: '', stderr: '', hasEnded: false };
  for (const name of ['stdout', 'stderr']) child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  child.on('close', () => (output.hasEnded = true));
  const printed = async (text) => {
    await until(() => output.stdout.includes(text) || output.hasEnded).catch(() => {});
    if (!output.stdout.includes(text)) throw new Error(`${text} was not printed:\n${output.stdout}\n${output.stderr}`);
  };
  return { child, printed, lines: () => output.stdout.split('\n').slice(0, -1) };
}
