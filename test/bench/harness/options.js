import { resolve } from 'node:path';
import { parseArgs } from 'node:util';

const { values, positionals } = parseArgs({ allowPositionals: true, options: { runtime: { type: 'string' } } });

/** The names of the scenarios to run; none for all. */
export const wanted = positionals;

/** The file for the scenarios on a real runtime, relative to where `npm run` was typed. */
export const runtimeFile = values.runtime && resolve(process.env.INIT_CWD ?? '', values.runtime);
