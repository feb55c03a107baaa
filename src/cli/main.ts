import { StartError } from '../base/errors.ts';
import { StoreError } from '../store/errors.ts';
import { printable } from './printable.ts';
import { runProgram } from './program.ts';
import { handleStopSignals } from './signals.ts';

export async function main(): Promise<void> {
  // A reader that closes the pipe, as `head` does, is no reason to crash.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
  handleStopSignals();
  try {
    await runProgram(process.argv.slice(2));
  } catch (error) {
    if (!(error instanceof StartError || error instanceof StoreError)) throw error;
    process.stderr.write(`error: ${printable(error.message)}\n`);
    process.exitCode = 1;
  }
}
