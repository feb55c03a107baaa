#!/usr/bin/env node
import { StartError, StoreError } from '../store/errors.ts';
import { printable } from './printable.ts';
import { createProgram } from './program.ts';

// A reader that closes the pipe, as `head` does, is no reason to crash.
process.stdout.on('error', () => {});

try {
  await createProgram().parseAsync();
} catch (error) {
  if (!(error instanceof StartError || error instanceof StoreError)) throw error;
  process.stderr.write(`error: ${printable(error.message)}\n`);
  process.exitCode = 1;
}
