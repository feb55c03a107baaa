#!/usr/bin/env node
import { setFlagsFromString } from 'node:v8';
import { loadBundle } from './load.ts';

// V8 takes a code cache only under the flags with which it was made, so these come first.

// On a machine with much memory, V8 lets the heap grow to four times what is in use before it collects.
setFlagsFromString('--heap-growing-percent=30');
// Node 20 has no quick optimising compiler, and by default its slow one takes a whole core from a node's first blocks.
if (process.versions.v8.startsWith('11.')) setFlagsFromString('--interrupt-budget=130000');

void loadBundle().main();
