// A runtime that needs what this node cannot give just panics, or calls a host function that is not here. The step at
// which it does so, and its own words, tell what is lacking.

/** What the node lacks, if that is why one of the block's own steps failed with this message. */
export function lackBehind(entry: string, message: string, hasConsensus: boolean): string | undefined {
  if (message.includes('Bad input data provided to initialize_block')) {
    return "the chain's block header has a form of its own, and this node knows only Substrate's";
  }
  if (entry === 'BlockBuilder_finalize_block' && /ext_trie_keccak_256_(ordered_)?root/.test(message)) {
    return 'the chain has a Keccak trie, and this node keeps only tries of BLAKE2-256';
  }
  if (!message.startsWith('panicked at')) return undefined;
  const isOfInherents = entry === 'BlockBuilder_finalize_block' && /inherent/i.test(message);
  if (entry === 'BlockBuilder_inherent_extrinsics' || isOfInherents) {
    return 'the runtime needs an inherent whose data this node cannot supply';
  }
  if (hasConsensus || !/slot|digest|author|consensus/i.test(message)) return undefined;
  return 'the runtime needs a consensus other than Aura, BABE and Nimbus, for which this node seals';
}
