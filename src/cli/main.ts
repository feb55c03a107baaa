#!/usr/bin/env node
import { setFlagsFromString } from 'node:v8';
import { StartError } from '../base/errors.ts';
import { StoreError } from '../store/errors.ts';
import { printable } from './printable.ts';
import { runProgram } from './program.ts';
import { handleStopSignals } from './signals.ts';

// On a machine with much memory, V8 lets the heap grow to four times what is in use before it collects.
setFlagsFromString('--heap-growing-percent=30');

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
