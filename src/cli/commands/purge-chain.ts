import { existsSync } from 'node:fs';
import { readdir, rm, rmdir } from 'node:fs/promises';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { messageOf, StartError } from '../../base/errors.ts';
import {
  DATABASE_FOLDER,
  MARKER_FILE,
  NEW_DATABASE_FOLDER,
  OLD_DATABASE_FOLDER,
  openDatabase,
  readMarker,
  writeMarker,
} from '../../chain/folder/data-folder.ts';
import type { Values } from '../../node/options.ts';
import type { Database } from '../../store/database.ts';
import { StoreError } from '../../store/errors.ts';
import { printable } from '../printable.ts';
import { folderOf, say } from './common.ts';
import type { PURGE_CHAIN } from './flags.ts';

/** Throws if a node is using the folder. A damaged database, which none can be using, may be purged too. */
async function lock(folder: string): Promise<Database | undefined> {
  if (!existsSync(join(folder, DATABASE_FOLDER))) return undefined;
  return openDatabase(folder, { create: false }).catch((error: unknown) =>
    error instanceof StoreError ? undefined : Promise.reject(error),
  );
}

async function confirm(question: string): Promise<void> {
  process.stdout.write(`${printable(question)} [y/N] `);
  const lines = createInterface({ input: process.stdin });
  const { value: answer, done } = await lines[Symbol.asyncIterator]().next();
  lines.close();
  if (done || !process.stdin.isTTY) say('');
  if (done) throw new StartError('nothing was deleted, since no answer came; pass -y to delete without asking');
  if (!/^y(es)?$/i.test(answer.trim())) throw new StartError('nothing was deleted');
}

/** Files that somebody else put there stay, and with them a marker, so that the folder is still known as ours. */
async function deleteChain(folder: string): Promise<void> {
  for (const name of [NEW_DATABASE_FOLDER, OLD_DATABASE_FOLDER, DATABASE_FOLDER])
    await rm(join(folder, name), { recursive: true, force: true });
  if ((await readdir(folder)).length > 1) return writeMarker(folder);
  await rm(join(folder, MARKER_FILE));
  // A mount point cannot be removed, and need not be.
  await rmdir(folder).catch(() => {});
}

export async function run(flags: Values<typeof PURGE_CHAIN.flags>): Promise<void> {
  const { folder, match } = folderOf(flags);
  const marker = await readMarker(folder);
  if (!marker) return say(`${folder} holds no chain; there is nothing to delete.`);
  if (marker.genesis) await match?.(folder, marker.genesis);
  const what = `the chain ${marker.genesis ? `${JSON.stringify(marker.genesis.identity.name)} ` : ''}in ${folder}`;
  const database = await lock(folder);
  try {
    if (!flags.yes) await confirm(`Delete ${what}?`);
  } finally {
    await database?.close();
  }
  await deleteChain(folder).catch((error: unknown) => {
    throw new StartError(`${what} cannot be deleted: ${messageOf(error)}`);
  });
  say(`Deleted ${what}.`);
}
