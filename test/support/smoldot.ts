import { calculate_state_root, decode_proof } from '@acala-network/chopsticks-executor';

/** The root that smoldot's trie, an independent implementation, gives for hex pairs. */
export const smoldotRoot = (pairs, version = 1): Promise<string> => calculate_state_root(pairs, version);

/** The entries that smoldot's trie reads from a proof. There are none if the proof does not match the root. */
export const smoldotProof = async (root, nodes): Promise<Map<string, string>> =>
  new Map(await decode_proof(root, nodes));
