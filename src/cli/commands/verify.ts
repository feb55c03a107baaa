import type { Chain } from '../../chain/chain.ts';
import { type OpenChain, openExistingChain } from '../../chain/data-folder.ts';
import { rebuildIndex } from '../../chain/rebuild.ts';
import { type Finding, verifyChain } from '../../chain/verify/chain.ts';
import type { Values } from '../../node/options.ts';
import { StoreError } from '../../store/errors.ts';
import { counted, folderOf, say } from './common.ts';
import type { VERIFY } from './flags.ts';
import { Progress } from './progress.ts';

const MAX_FINDINGS = 20;

async function report(chain: Chain, progress: Progress): Promise<void> {
  const findings: Finding[] = [];
  for await (const finding of verifyChain(chain, (number) => progress.update(number + 1))) {
    progress.clear();
    say(`${finding.block === undefined ? 'Files' : `Block ${finding.block}`}: ${finding.problem}`);
    if (findings.push(finding) === MAX_FINDINGS) break;
  }
  progress.clear();
  if (findings.length > 0) {
    const count = `${findings.length === MAX_FINDINGS ? 'at least ' : ''}${counted(findings.length, 'problem')}`;
    const cure = findings.every(({ part }) => part === 'index')
      ? 'in the index, which espalier verify --rebuild-index repairs'
      : 'that no rebuild repairs; restore a backup';
    throw new StoreError(`the database is damaged: ${count} ${cure}`);
  }
  const { head, retention } = chain;
  say(`Verified blocks 0 to ${head.number}, and the state of blocks ${retention.oldest} to ${head.number}: no damage.`);
  say(`The head is ${head.hash}, with ${counted(chain.state(head).index.size, 'key')}.`);
}

export async function run(flags: Values<typeof VERIFY.flags>): Promise<void> {
  const { folder, match } = folderOf(flags);
  const cacheBytes = flags.dbCache * 2 ** 20;
  const pass = async (label: string, work: (opened: OpenChain, progress: Progress) => Promise<void>): Promise<void> => {
    const opened = await openExistingChain(folder, match, { cacheBytes });
    const progress = new Progress(label, opened.chain.head.number + 1);
    try {
      await work(opened, progress);
    } finally {
      progress.clear();
      await opened.close();
    }
  };
  if (flags.rebuildIndex) {
    await pass('Rebuilding', (opened, progress) =>
      rebuildIndex(folder, opened, { cacheBytes, onBlock: (number) => progress.update(number + 1) }),
    );
    say('Rebuilt the index.');
  }
  await pass('Verifying', ({ chain }, progress) => report(chain, progress));
}
