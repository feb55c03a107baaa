import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { asError } from '../data/query.ts';
import { Problem } from './loaded.tsx';

export interface Action {
  /** Does nothing while the last run is still going. `work` gives what to say when it is done. */
  run(work: () => Promise<ComponentChildren>): Promise<void>;
  isBusy: boolean;
  outcome: VNode;
}

/** Something that changes the chain, and the place where its outcome is told. */
export function useAction(): Action {
  const [{ isBusy = false, said, error }, setState] = useState<{
    isBusy?: boolean;
    said?: ComponentChildren;
    error?: Error;
  }>({});
  const run: Action['run'] = async (work) => {
    if (isBusy) return;
    setState({ isBusy: true });
    try {
      setState({ said: await work() });
    } catch (thrown) {
      setState({ error: asError(thrown) });
    }
  };
  const outcome = (
    <div role="status" class="outcome">
      {said && <p class="callout good">{said}</p>}
      {error && <Problem error={error} />}
    </div>
  );
  return { run, isBusy, outcome };
}
