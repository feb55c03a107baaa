import { type AuthoringOptions, type Role, startAuthoring } from '../chain/authoring.ts';
import { DatabaseJournal } from '../pool/journal.ts';
import type { Settings } from './options.ts';

export async function startRole(_settings: Settings, options: Omit<AuthoringOptions, 'journal'>): Promise<Role> {
  return startAuthoring({ ...options, journal: new DatabaseJournal(options.chain.store.database) });
}
