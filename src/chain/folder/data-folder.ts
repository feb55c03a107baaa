import { existsSync, renameSync, rmSync } from 'node:fs';
import { type FileHandle, mkdir, open, readdir, readFile, rename } from 'node:fs/promises';
import { join } from 'node:path';
import { migrations } from '../../../migrations/index.ts';
import type { Hex } from '../../base/bytes.ts';
import { messageOf, StartError } from '../../base/errors.ts';
import { isRecord } from '../../codec/values.ts';
import { Database, Table } from '../../store/database.ts';
import { damaged } from '../../store/errors.ts';
import type { OpenOptions } from '../../store/leveldb/open.ts';
import { formatOf, type Migration, migrate, pendingMigrations } from '../../store/migrate.ts';
import { Store } from '../../store/store.ts';
import type { RemoteState } from '../../store/trie/source.ts';
import { HEAD_KEY } from '../block.ts';
import { Chain, type ChainOptions } from '../chain.ts';
import { readExtent } from '../extent.ts';
import type { ChainIdentity } from '../identity.ts';

// A data folder holds `db/` and a marker file. The marker says that the folder is ours and whose genesis it holds, so
// that a wrong folder is refused before LevelDB, which writes even as it opens, has touched it.

export const MARKER_FILE = 'espalier.json';
export const DATABASE_FOLDER = 'db';
/** A rebuilt database is made beside the old one, and takes its place by two renames. */
export const NEW_DATABASE_FOLDER = 'db.new';
export const OLD_DATABASE_FOLDER = 'db.old';

/** What a file system or a file manager leaves in a folder that people call empty. */
const LITTER = ['lost+found', '.DS_Store', 'Thumbs.db', '.gitkeep', `${MARKER_FILE}.new`];

/** What the marker says of the chain in its folder. */
export interface ChainRecord {
  /** Of the chain's genesis. */
  hash: Hex;
  identity: ChainIdentity;
  /** Absent for the built-in runtime. */
  kind?: 'runtime' | 'fork' | 'mirror';
  /** Of the spec that was last given, and of the genesis state. A fork or mirror has them of its own making. */
  fingerprint: string;
  digest: Hex;
  /** For a `runtime`: what the files held that were last given. They differ from genesis after a rebuild. */
  given?: { specName: string; codeHash: Hex; digest: Hex };
}

const KINDS = {
  builtin: { what: 'a chain on the built-in runtime', remedy: 'leave out --runtime, --fork and --mirror' },
  runtime: { what: 'a chain on a WebAssembly runtime', remedy: "pass that chain's --runtime" },
  fork: { what: 'a fork', remedy: 'pass its --fork' },
  mirror: { what: 'a mirror', remedy: 'pass its --mirror' },
};

/** Throws a `StartError` unless the folder's chain is of this kind. */
export function requireKind(folder: string, record: ChainRecord, kind: ChainRecord['kind']): void {
  if (record.kind === kind) return;
  const { what, remedy } = KINDS[record.kind ?? 'builtin'];
  throw new StartError(
    `${folder} holds ${JSON.stringify(record.identity.name)}, ${what}; ${remedy}, or choose another --base-path`,
  );
}

export interface Marker {
  application: 'espalier';
  /** Absent until the first block is on disk. */
  genesis?: ChainRecord;
}

/** Where a chain comes from: a spec, or an upstream. */
export interface ChainOrigin extends Pick<ChainOptions, 'earlier'> {
  /** For a chain that holds only a part of its state. */
  remote?(database: Database): RemoteState;
  /** The record as it should be from now on. Throws a `StartError` if it is that of another chain. */
  match(folder: string, record: ChainRecord): Promise<ChainRecord>;
  /** Writes the first block with `writeFirstBlock`. The store may hold what an attempt left that was cut off. */
  create(store: Store): Promise<ChainRecord>;
}

export interface FolderOptions {
  cacheBytes: number;
  /** The number of states kept before the head's. */
  keep?: number;
  onMigration?: (migration: Migration) => void;
  /** The folder's chain goes on under another name or id, since the genesis is the same. */
  onRenamed?: (from: ChainIdentity, to: ChainIdentity) => void;
}

export interface OpenChain {
  chain: Chain;
  identity: ChainIdentity;
  record: ChainRecord;
  close(): Promise<void>;
}

/** `undefined` if the folder is missing or empty. Throws if it is somebody else's. */
export async function readMarker(folder: string): Promise<Marker | undefined> {
  if (!existsSync(folder)) return undefined;
  let marker: unknown;
  try {
    const names = (await readdir(folder)).filter((name) => !LITTER.includes(name));
    if (names.length === 0) return undefined;
    if (names.includes(MARKER_FILE)) marker = JSON.parse(await readFile(join(folder, MARKER_FILE), 'utf8'));
  } catch (error) {
    throw new StartError(`the data folder ${folder} cannot be read: ${messageOf(error)}`);
  }
  if (!isRecord(marker) || marker.application !== 'espalier') {
    throw new StartError(`${folder} is not an Espalier data folder, and it is not empty; choose another --base-path`);
  }
  // Cast: only `writeMarker` writes a file that names this application.
  return marker as unknown as Marker;
}

async function synced(path: string, flags: string, use: (file: FileHandle) => unknown): Promise<void> {
  const file = await open(path, flags);
  try {
    await use(file);
    await file.sync();
  } finally {
    await file.close();
  }
}

export async function writeMarker(folder: string, genesis?: Marker['genesis']): Promise<void> {
  const path = join(folder, MARKER_FILE);
  try {
    await mkdir(folder, { recursive: true });
    const text = `${JSON.stringify({ application: 'espalier', genesis } satisfies Marker, null, 2)}\n`;
    await synced(`${path}.new`, 'w', (file) => file.writeFile(text));
    await rename(`${path}.new`, path);
    // Windows cannot open a folder.
    if (process.platform !== 'win32') await synced(folder, 'r', () => {});
  } catch (error) {
    throw new StartError(`the data folder ${folder} cannot be written: ${messageOf(error)}`);
  }
}

/** Puts the rebuilt database in the old one's place, or ends a swap that was cut off. Neither may be open. */
export function swapInNewDatabase(folder: string): void {
  const [current, old] = [join(folder, DATABASE_FOLDER), join(folder, OLD_DATABASE_FOLDER)];
  if (existsSync(current)) renameSync(current, old);
  renameSync(join(folder, NEW_DATABASE_FOLDER), current);
  rmSync(old, { recursive: true });
}

export async function openDatabase(folder: string, options: OpenOptions): Promise<Database> {
  const has = (name: string): boolean => existsSync(join(folder, name));
  if (!has(DATABASE_FOLDER) && has(OLD_DATABASE_FOLDER) && has(NEW_DATABASE_FOLDER)) swapInNewDatabase(folder);
  const database = await Database.open(join(folder, DATABASE_FOLDER), options);
  try {
    if (!options.create && formatOf(database) === 0)
      throw damaged(`${folder} once held blocks, and its database is empty`);
    return database;
  } catch (error) {
    await database.close();
    throw error;
  }
}

function loadChain(store: Store, { hash, kind }: ChainRecord, options: Omit<ChainOptions, 'isBuiltin'> = {}): Chain {
  const chain = new Chain(store, { ...options, isBuiltin: kind === undefined });
  if (chain.genesis.hash !== hash) throw damaged(`its genesis is not the one that ${MARKER_FILE} names`);
  return chain;
}

/** Gives the chain that `load` finds in the database, which is closed with it. */
async function owning(
  database: Database,
  load: () => Promise<Pick<OpenChain, 'chain' | 'record'>>,
): Promise<OpenChain> {
  try {
    const { chain, record } = await load();
    const close = async (): Promise<void> => {
      await chain.retention.close();
      await database.close();
    };
    return { chain, identity: record.identity, record, close };
  } catch (error) {
    await database.close();
    throw error;
  }
}

/** Creates a chain in a folder, or checks that it is the one there and brings its format up to date. */
export async function openFolder(folder: string, origin: ChainOrigin, options: FolderOptions): Promise<OpenChain> {
  const marker = await readMarker(folder);
  const known = marker?.genesis && (await origin.match(folder, marker.genesis));
  if (!marker) await writeMarker(folder);
  const database = await openDatabase(folder, { create: !known, cacheBytes: options.cacheBytes });
  return owning(database, async () => {
    await migrate(database, migrations, known && options.onMigration);
    const store = new Store(database, { ...options, remote: origin.remote?.(database) });
    const chainOptions = { keep: options.keep, earlier: origin.earlier };
    if (known && marker.genesis) {
      const [from, to] = [marker.genesis.identity, known.identity];
      if (from.name !== to.name || from.id !== to.id) options.onRenamed?.(from, to);
      const chain = loadChain(store, known, chainOptions);
      if (known !== marker.genesis) await writeMarker(folder, known);
      return { chain, record: known };
    }
    // An import clears what is there, which must be no more than an earlier import.
    if ((database.get(Table.meta, HEAD_KEY)?.readUInt32BE() ?? 0) > (readExtent(database)?.first ?? 0))
      throw damaged(`it holds blocks, and ${MARKER_FILE} names no genesis`);
    const record = await origin.create(store);
    const chain = loadChain(store, record, chainOptions);
    await writeMarker(folder, record);
    return { chain, record };
  });
}

/** The record of the chain in a folder. Throws if there is none, or if `match` is given and refuses it. */
export async function requireGenesis(folder: string, match?: ChainOrigin['match']): Promise<ChainRecord> {
  const marker = await readMarker(folder);
  if (!marker) throw new StartError(`${folder} holds no chain; name the data folder with --base-path`);
  const { genesis } = marker;
  if (!genesis) {
    throw new StartError(
      `${folder} has no block yet: its node's first start, such as a mirror's first download, has not finished; let that node run until it listens`,
    );
  }
  return match ? match(folder, genesis) : genesis;
}

/** Opens the chain in a folder as it is: nothing is created, migrated or pruned. `fetched` stands in for a fork's upstream. */
export async function openExistingChain(
  folder: string,
  match: ChainOrigin['match'] | undefined,
  { cacheBytes, fetched }: Pick<FolderOptions, 'cacheBytes'> & { fetched?: ChainOrigin['remote'] },
): Promise<OpenChain> {
  const record = await requireGenesis(folder, match);
  const database = await openDatabase(folder, { create: false, cacheBytes });
  return owning(database, async () => {
    if (pendingMigrations(database, migrations).some(({ keepsRows }) => !keepsRows))
      throw new StartError(`the database has the older format ${formatOf(database)}; run espalier migrate first`);
    return {
      chain: loadChain(
        new Store(database, { cacheBytes, remote: record.kind === 'fork' ? fetched?.(database) : undefined }),
        record,
      ),
      record,
    };
  });
}
