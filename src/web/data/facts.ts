import { createContext } from 'preact';
import { useContext } from 'preact/hooks';
import type { NodeFacts } from './node.ts';

export const Facts = createContext<NodeFacts | undefined>(undefined);

/** Views are drawn only once the facts are known, so that no amount is ever shown in the wrong unit. */
export function useFacts(): NodeFacts {
  const facts = useContext(Facts);
  if (!facts) throw new Error('a view was drawn before the facts of the node were known');
  return facts;
}
