import { StartError } from '../../base/errors.ts';
import { Progress } from '../../base/progress.ts';
import { type OpenChain, openExistingChain } from '../../chain/folder/data-folder.ts';
import { rebuildIndex } from '../../chain/folder/rebuild.ts';
import { dropHistory } from '../../chain/history-maps/writer.ts';
import { type Finding, verifyChain } from '../../chain/verify/chain.ts';
import { STORAGE_ENTRIES } from '../../codec/keys/layout.ts';
import type { Values } from '../../node/options.ts';
import { fetchedParts, partialState } from '../../node/partial-state.ts';
import { StoreError } from '../../store/errors.ts';
import { counted, folderOf, say } from './common.ts';
import type { VERIFY } from './flags.ts';

type Work = (opened: OpenChain, onBlock: (number: number) => void, progress: Progress) => Promise<void>;

const MAX_FINDINGS = 20;
const FETCH_ANEW = 'delete the folder to fetch it anew, which loses any blocks that a fork has sealed';

function cureFor(findings: readonly Finding[], isPartial: boolean): string {
  const areAllIn = (part: Finding['part']): boolean => findings.every((finding) => finding.part === part);
  if (areAllIn('history'))
    return 'in the history; restore a backup, or run espalier verify --drop-history, which loses the history of pruned blocks';
  if (areAllIn('index') && !isPartial) return 'in the index, which espalier verify --rebuild-index repairs';
  return `that no rebuild repairs; restore a backup${isPartial ? `, or ${FETCH_ANEW}` : ''}`;
}

async function report(opened: OpenChain, onBlock: (number: number) => void, progress: Progress): Promise<void> {
  const { chain } = opened;
  const heldAt = partialState(opened);
  const findings: Finding[] = [];
  for await (const finding of verifyChain(chain, onBlock, heldAt)) {
    progress.clear();
    const whole = finding.part === 'history' ? 'History' : 'Files';
    say(`${finding.block === undefined ? whole : `Block ${finding.block}`}: ${finding.problem}`);
    if (findings.push(finding) === MAX_FINDINGS) break;
  }
  progress.clear();
  if (findings.length > 0) {
    const count = `${findings.length === MAX_FINDINGS ? 'at least ' : ''}${counted(findings.length, 'problem')}`;
    throw new StoreError(`the database is damaged: ${count} ${cureFor(findings, heldAt !== undefined)}`);
  }
  const { first, head, retention } = chain;
  const keys = counted(chain.state(head).index.count(STORAGE_ENTRIES), 'key');
  say(
    `Verified blocks ${first.number} to ${head.number}, and the state of blocks ${retention.oldest} to ${head.number}: no damage.`,
  );
  say(`The head is ${head.hash}, with ${keys}${heldAt ? ' here and the rest upstream' : ''}.`);
}

export async function run(flags: Values<typeof VERIFY.flags>): Promise<void> {
  const { folder, match } = folderOf(flags);
  const cacheBytes = flags.dbCache * 2 ** 20;
  const pass = async (label: string, work: Work): Promise<void> => {
    const opened = await openExistingChain(folder, match, {
      cacheBytes,
      fetched: (database) => fetchedParts(database, cacheBytes),
    });
    const { first, head } = opened.chain;
    const progress = new Progress(label, head.number - first.number + 1);
    try {
      await work(opened, (number) => progress.update(number - first.number + 1), progress);
    } finally {
      progress.clear();
      await opened.close();
    }
  };
  if (flags.dropHistory) {
    await pass('Dropping', ({ chain }) => dropHistory(chain));
    say('Dropped the history.');
  }
  if (flags.rebuildIndex) {
    await pass('Rebuilding', (opened, onBlock) => {
      if (!partialState(opened)) return rebuildIndex(folder, opened, { cacheBytes, onBlock });
      throw new StartError(`--rebuild-index needs the whole state, and ${folder} holds a part; ${FETCH_ANEW}`);
    });
    say('Rebuilt the index.');
  }
  await pass('Verifying', report);
}
