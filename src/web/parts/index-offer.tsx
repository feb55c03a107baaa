import type { VNode } from 'preact';
import { useFacts } from '../data/facts.ts';
import { client, readAllAgain } from '../data/node.ts';
import { useAction } from './action.tsx';

interface IndexOfferProps {
  /** Of the index. */
  name: string;
  /** What needs it, as the start of a sentence. */
  purpose: string;
  onCreated?(): void;
}

/** Offers to build an index where the node allows that, and else names the flag. The header shows the progress. */
export function IndexOffer({ name, purpose, onCreated }: IndexOfferProps): VNode {
  const { canCreateIndex } = useFacts();
  const { run, isBusy, outcome } = useAction();
  const create = (): Promise<void> =>
    run(async () => {
      await client.createIndex(name);
      readAllAgain();
      onCreated?.();
      return undefined;
    });
  return (
    <>
      <p class="callout plain offer">
        <span>
          {purpose} needs the index <code>{name}</code>.
          {!canCreateIndex && (
            <>
              {' '}
              Start the node with <code>--index {name}</code>.
            </>
          )}
        </span>
        {canCreateIndex && (
          <button type="button" aria-disabled={isBusy} onClick={create}>
            {isBusy ? 'Building…' : 'Create the index'}
          </button>
        )}
      </p>
      {outcome}
    </>
  );
}
