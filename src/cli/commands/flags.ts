import { path, text, toggle } from '../../node/options/kinds.ts';
import { OPTIONS } from '../../node/options.ts';

const { basePath, dbCache, preset } = OPTIONS;

/** As in Substrate, these commands take the chain too; here it only guards against the wrong folder. */
export const FOLDER_FLAGS = {
  basePath,
  dev: toggle('refuse a folder that does not hold the development chain'),
  chain: path('file', undefined, "refuse a folder that does not hold this spec's chain"),
  runtime: path('file', undefined, "refuse a folder that does not hold this runtime's chain"),
  preset,
};

const output = { ...path('file', undefined, 'write to this file (default: standard output)'), short: 'o' };

export const VERIFY = {
  name: 'verify',
  summary: 'Check the hashes, roots, index and history of every kept block.',
  flags: {
    ...FOLDER_FLAGS,
    dbCache,
    rebuildIndex: toggle('first build the index anew from the trie'),
    dropHistory: toggle('first delete the maps of events and calls; the next start builds them from the kept states'),
  },
};

export const EXPORT_STATE = {
  name: 'export-state',
  summary: "Write a block's state as a raw chain spec, which --chain or --runtime loads.",
  flags: { ...FOLDER_FLAGS, dbCache, output },
};

export const BUILD_SPEC = {
  name: 'build-spec',
  summary: 'Write a chain spec: the development one, a checked copy of --chain, or that of --runtime.',
  flags: {
    basePath: { ...basePath, help: 'accepted as by the other commands; a spec does not depend on it' },
    dev: toggle("start from the development chain, as without --chain; beside --chain, use that spec's own runtime"),
    chain: path('file', undefined, 'start from this chain spec'),
    runtime: path(
      'file',
      undefined,
      "start from this runtime's spec or preset; beside --chain it replaces that spec's code",
    ),
    preset,
    raw: toggle('write the genesis as raw storage'),
    disableDefaultBootnode: toggle("accepted for Substrate's scripts; no spec here has a boot node"),
    output,
  },
};

export const PURGE_CHAIN = {
  name: 'purge-chain',
  summary: 'Delete the chain in the data folder, after asking.',
  flags: { ...FOLDER_FLAGS, yes: { ...toggle('do not ask'), short: 'y' } },
};

export const TYPES = {
  name: 'types',
  summary: "Write a running node's maps, events and calls as TypeScript declarations, for EspalierClient<Chain>.",
  flags: { url: text('url', 'ws://127.0.0.1:9944', "the node's address"), output },
};

export const MIGRATE = {
  name: 'migrate',
  summary: "Bring the database to this release's format, as a start does.",
  flags: { ...FOLDER_FLAGS, dryRun: toggle('only list the migrations that are due') },
};
