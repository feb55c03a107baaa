import type { Migration } from '../src/store/migrate.ts';
import { create } from './001-create.ts';
import { realChains } from './002-real-chains.ts';
import { history } from './003-history.ts';

/** In order. A released migration never changes: a change of format adds one. */
export const migrations: readonly Migration[] = [create, realChains, history];
