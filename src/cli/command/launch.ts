#!/usr/bin/env node
import { setFlagsFromString } from 'node:v8';
import { loadBundle } from './load.ts';

// V8 takes a code cache only under the flags with which it was made, so these come first.

// On a machine with much memory, V8 lets the heap grow to four times what is in use before it collects.
setFlagsFromString('--heap-growing-percent=30');
// Node 20 optimises so early that its compiler takes half of the CPU time of a first burst. Later V8s lack the flag.
if (process.versions.v8.startsWith('11.3.')) setFlagsFromString('--interrupt-budget=500000');

void loadBundle().main();
