import { pino } from 'pino';
import { onTestFinished } from 'vitest';
import { Proofs } from '../../../src/remote/trie/proofs.ts';
import { Upstream } from '../../../src/remote/upstream/upstream.ts';
import { childIdOf } from '../../../src/store/trie/child-keys.ts';
import { hexOf } from '../../../src/store/trie/node.ts';

export const silent = pino({ level: 'silent' });

/** An endpoint in this process. `answer(method, params)` gives a result, or throws `{code, message}`. */
export function endpointOf(answer) {
  const dial = ({ onText }) => ({
    send(text) {
      const { id, method, params } = JSON.parse(text);
      let reply;
      try {
        reply = { result: method === 'chain_getBlockHash' ? `0x${'00'.repeat(32)}` : answer(method, params) };
      } catch (error) {
        if (error.code === undefined) throw error;
        reply = { error };
      }
      setImmediate(() => onText(JSON.stringify({ jsonrpc: '2.0', id, ...reply })));
    },
    close() {},
  });
  return { label: 'test', redact: (text) => text, dial };
}

export function proofsFrom(...answers) {
  const upstream = new Upstream(answers.map(endpointOf), { log: silent });
  // A test need not wait between two tries.
  upstream.pause = async () => {};
  onTestFinished(() => upstream.close());
  return new Proofs(upstream);
}

/** Answers from tries in memory, of which a block is named by its state root. */
export function servingTries(tries: Map<string, unknown>, { childProofs = true } = {}) {
  return (method, params) => {
    const trie = tries.get(params.at(-1));
    if (method === 'state_getReadProof') return { proof: trie.proof(params[0]) };
    const id = childIdOf(params[0]);
    if (method === 'state_getChildReadProof' && childProofs) return { proof: trie.childProof(id, params[1]) };
    if (method === 'childstate_getKeysPaged')
      return [...trie.child(id).keys('0x', params[3] ?? undefined)].slice(0, params[2]);
    if (method === 'childstate_getStorageEntries') return params[1].map((key) => hexOf(trie.child(id).value(key)));
    throw { code: -32601, message: 'Method not found' };
  };
}
