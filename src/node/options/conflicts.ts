import { StartError } from '../../base/errors.ts';
import { flagOf } from './kinds.ts';

type Given = Readonly<Record<string, unknown>>;

/** Pairs of which only one may be given, with the reason where it is not plain. */
const EXCLUSIVE: readonly (readonly [string, string, reason?: string])[] = [
  ['tmp', 'basePath'],
  ['fork', 'mirror'],
  ['fork', 'chain'],
  ['mirror', 'chain'],
  ['mirror', 'runtime', "a mirror runs the upstream's runtime"],
  ['mirror', 'importStorage', "a mirror's state is the upstream's"],
  ['mirror', 'sealing', 'a mirror seals no blocks'],
  ['mirror', 'finality', 'a mirror shows only final blocks'],
  ['mirror', 'edits', "a mirror's state is the upstream's"],
  ['pallet', 'runtime', 'JavaScript pallets run on the built-in runtime only'],
  ['pallet', 'fork', 'JavaScript pallets run on the built-in runtime only'],
  ['pallet', 'mirror', 'JavaScript pallets run on the built-in runtime only'],
  ['preset', 'chain', 'a chain spec has its own genesis'],
  ['preset', 'fork', "a fork begins with the upstream's state"],
];

/** Options that mean something only beside one of these others. */
const NEEDS: Readonly<Record<string, readonly string[]>> = {
  preset: ['runtime'],
  at: ['fork', 'mirror'],
  maps: ['fork', 'mirror'],
  historyFrom: ['mirror'],
};

function has(given: Given, name: string): boolean {
  const value = given[name];
  return value !== undefined && value !== false && !(Array.isArray(value) && value.length === 0);
}

/** Whether options from a stronger source (a flag over a variable, a variable over a file) rule this one out. */
export function overrides(stronger: Given, name: string): boolean {
  // `--dev` and `--chain` together mean a third thing, which must not come about by accident.
  return [...EXCLUSIVE, ['dev', 'chain']].some(
    ([first, second]) => (name === first && has(stronger, second)) || (name === second && has(stronger, first)),
  );
}

export function checkConflicts(given: Given): void {
  for (const [first, second, reason] of EXCLUSIVE) {
    if (has(given, first) && has(given, second))
      throw new StartError(`give ${flagOf(first)} or ${flagOf(second)}, not both${reason ? `: ${reason}` : ''}`);
  }
  for (const [name, others] of Object.entries(NEEDS)) {
    if (has(given, name) && !others.some((other) => has(given, other)))
      throw new StartError(`${flagOf(name)} goes with ${others.map(flagOf).join(' or ')}`);
  }
  if (has(given, 'historyFrom') && String(given.historyPruning ?? 'archive').toLowerCase() !== 'archive')
    throw new StartError('--history-from needs --history-pruning archive: what it fills in would else be deleted');
  if (has(given, 'cluster') && (given.finality ?? 'instant') !== 'instant')
    throw new StartError(
      "--cluster needs --finality instant: a cluster's log only grows, so no block can be retracted",
    );
  if (has(given, 'cluster') && (given.edits ?? 'block') !== 'block')
    throw new StartError("--cluster needs --edits block: a cluster's log holds only blocks");
  if (has(given, 'cluster') !== has(given, 'role')) throw new StartError('--cluster and --role go together');
}
