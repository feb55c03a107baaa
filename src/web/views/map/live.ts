import { useLayoutEffect, useState } from 'preact/hooks';
import type { BlockId, Change, Selection } from '../../../client/index.ts';
import { client, epoch } from '../../data/node.ts';
import { paced } from '../../data/pace.ts';
import { asError } from '../../data/query.ts';

/** The oldest marks are forgotten beyond this, which is more than a full block of transfers leaves. */
const MAX_MARKS = 20_000;
const FEED_LENGTH = 20;

export type Mark = Change & { block: number };

export interface Live {
  /** Up to which all changes were seen. */
  block?: BlockId;
  /** Rises whenever the rows may have changed. */
  revision: number;
  /** The latest change of each key, by `idOf`, oldest first. */
  marks: Map<string, Mark>;
  /** The latest changes, newest first. */
  feed: Mark[];
  totals: Record<Change['type'], number>;
  /** Why earlier marks are gone. */
  notice?: string;
  error?: Error;
}

export function idOf(key: Change['key']): string {
  return JSON.stringify(key);
}

function blank(revision = 0): Live {
  return { revision, marks: new Map(), feed: [], totals: { insert: 0, update: 0, remove: 0 } };
}

function record(live: Live, changes: readonly Change[], block: number): void {
  const { marks, totals } = live;
  const added = changes.map((change) => ({ ...change, block }));
  for (const mark of added) {
    const id = idOf(mark.key);
    totals[mark.type]++;
    marks.delete(id);
    marks.set(id, mark);
  }
  // In bulk, since walking a map from its oldest key is slow after many deletions.
  if (marks.size > 1.5 * MAX_MARKS) live.marks = new Map([...marks].slice(-MAX_MARKS));
  live.feed = [...added.slice(0, FEED_LENGTH), ...live.feed].slice(0, FEED_LENGTH);
  live.revision++;
}

/** Watches a selection, if one is given. The client resumes after an outage, so what happened meanwhile is marked too. */
export function useLive(selection: Selection | undefined): Live | undefined {
  const id = JSON.stringify(selection);
  const [shown, setShown] = useState<{ id: string; live: Live }>();

  useLayoutEffect(() => {
    if (!selection) return undefined;
    const ended = new AbortController();
    const { signal } = ended;
    let live = blank();
    const publish = paced(() => signal.aborted || setShown({ id, live: { ...live } }));
    const follow = async (): Promise<void> => {
      try {
        for await (const event of client.watch(selection, { signal })) {
          const { block } = event;
          if (event.event === 'changes') record(live, event.changes, block.number);
          if (event.event === 'reverted')
            live = { ...blank(live.revision + 1), notice: `The chain went back to block ${block.number}.` };
          if (!live.block) live.revision++;
          live.block = block;
          publish();
        }
      } catch (thrown) {
        // A watch that ran cannot be resumed, as when the node is back with another chain; one that never ran is refused.
        const hasRun = live.block !== undefined;
        const why = hasRun ? { notice: 'The watch could not be resumed, and began anew.' } : { error: asError(thrown) };
        live = { ...blank(live.revision + 1), ...why };
        publish();
        if (hasRun) void follow();
      }
    };
    void follow();
    const stop = epoch.listen(() => {
      if (!live.error) return;
      live = blank(live.revision + 1);
      void follow();
    });
    return () => {
      ended.abort();
      stop();
      setShown(undefined);
    };
  }, [id]);

  return selection && (shown?.id === id ? shown.live : blank());
}
