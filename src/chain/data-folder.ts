import { existsSync } from 'node:fs';
import { mkdir, open, readdir, readFile, rename } from 'node:fs/promises';
import { join } from 'node:path';
import { migrations } from '../../migrations/index.ts';
import { isRecord } from '../codec/values.ts';
import type { Hex } from '../crypto/bytes.ts';
import { Database, Table } from '../store/database.ts';
import { damaged, messageOf, StartError } from '../store/errors.ts';
import { type Migration, migrate } from '../store/migrate.ts';
import { Store } from '../store/store.ts';
import { HEAD_KEY } from './block.ts';
import { Chain } from './chain.ts';
import { importGenesis, type SpecSummary, summarize } from './genesis.ts';
import type { ChainIdentity, ChainSpec } from './spec.ts';

// A data folder holds `db/` and a marker file. The marker says that the folder is ours and whose genesis it holds, so
// that a wrong folder is refused before LevelDB, which writes even as it opens, has touched it.

export const MARKER_FILE = 'espalier.json';
export const DATABASE_FOLDER = 'db';

/** What a file system or a file manager leaves in a folder that people call empty. */
const LITTER = ['lost+found', '.DS_Store', 'Thumbs.db', '.gitkeep', `${MARKER_FILE}.new`];

export interface Marker {
  application: 'espalier';
  /** Absent until block 0 is on disk. */
  genesis?: SpecSummary & { hash: Hex; fingerprint: string };
}

export interface FolderOptions {
  cacheBytes: number;
  /** The number of states kept before the head's. */
  keep?: number;
  onMigration?: (migration: Migration) => void;
}

export interface OpenChain {
  chain: Chain;
  identity: ChainIdentity;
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

async function writeMarker(folder: string, genesis?: Marker['genesis']): Promise<void> {
  const path = join(folder, MARKER_FILE);
  try {
    await mkdir(folder, { recursive: true });
    const file = await open(`${path}.new`, 'w');
    try {
      await file.writeFile(`${JSON.stringify({ application: 'espalier', genesis } satisfies Marker, null, 2)}\n`);
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(`${path}.new`, path);
  } catch (error) {
    throw new StartError(`the data folder ${folder} cannot be written: ${messageOf(error)}`);
  }
}

/** The marker's record as it should be for this spec; throws if the spec is another chain's. */
async function matchSpec(
  folder: string,
  genesis: NonNullable<Marker['genesis']>,
  spec: ChainSpec,
): Promise<typeof genesis> {
  if (spec.fingerprint === genesis.fingerprint) return genesis;
  const summary = await summarize(spec);
  if (summary.digest === genesis.digest) return { ...genesis, ...summary, fingerprint: spec.fingerprint };
  throw new StartError(
    `${folder} holds the chain ${JSON.stringify(genesis.identity.name)} with genesis ${genesis.hash}, and ${spec.label} has another genesis; pass that chain's --chain, or another --base-path`,
  );
}

/** Opens the chain in a folder. With a spec, it creates the chain there or checks that it is that one. */
export async function openChain(
  folder: string,
  spec: ChainSpec | undefined,
  options: FolderOptions,
): Promise<OpenChain> {
  const marker = await readMarker(folder);
  if (!spec && !marker?.genesis) throw new StartError(`${folder} holds no chain`);
  let genesis = spec && marker?.genesis ? await matchSpec(folder, marker.genesis, spec) : marker?.genesis;
  if (!marker) await writeMarker(folder);
  const database = await Database.open(join(folder, DATABASE_FOLDER), { create: !genesis });
  try {
    if (genesis && !database.get(Table.meta, HEAD_KEY))
      throw damaged(`${folder} once held blocks, and its database has none`);
    await migrate(database, migrations, genesis && options.onMigration);
    const store = new Store(database, options);
    const imported = spec && !genesis ? await importGenesis(store, spec) : undefined;
    if (spec && imported)
      genesis = {
        hash: imported.block.hash,
        fingerprint: spec.fingerprint,
        digest: imported.digest,
        identity: imported.identity,
      };
    const chain = new Chain(store, options.keep);
    if (chain.genesis.hash !== genesis?.hash) throw damaged(`its genesis is not the one that ${MARKER_FILE} names`);
    if (imported) chain.runtimes.remember(imported.runtime);
    if (genesis !== marker?.genesis) await writeMarker(folder, genesis);
    const close = async (): Promise<void> => {
      await chain.retention.close();
      await database.close();
    };
    return { chain, identity: genesis.identity, close };
  } catch (error) {
    await database.close();
    throw error;
  }
}
