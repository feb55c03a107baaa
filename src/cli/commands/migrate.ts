import { migrations } from '../../../migrations/index.ts';
import { openDatabase, requireGenesis } from '../../chain/folder/data-folder.ts';
import type { Values } from '../../node/options.ts';
import { formatOf, migrate, pendingMigrations } from '../../store/migrate.ts';
import { folderOf, say } from './common.ts';
import type { MIGRATE } from './flags.ts';

export async function run(flags: Values<typeof MIGRATE.flags>): Promise<void> {
  const { folder, match } = folderOf(flags);
  await requireGenesis(folder, match);
  const database = await openDatabase(folder, { create: false });
  try {
    if (!flags.dryRun)
      await migrate(database, migrations, ({ format, summary }) => say(`Migrating to format ${format}: ${summary}`));
    const pending = pendingMigrations(database, migrations);
    for (const { format, summary } of pending) say(`Would migrate to format ${format}: ${summary}`);
    say(`The database has format ${formatOf(database)}${pending.length === 0 ? ', the newest' : ''}.`);
  } finally {
    await database.close();
  }
}
