import { readFileSync } from 'node:fs';
import { connect } from '../../support/rpc.ts';

// What a fork or mirror can run into at an upstream. The suite in test/e2e/substrate puts these questions to a real node
// and holds its answers to the recording; CI holds the test proxy to the same recording.

export const RECORDING = new URL('../../fixtures/substrate-upstream.json', import.meta.url);
export const recorded = () => JSON.parse(readFileSync(RECORDING, 'utf8'));

const CHILD = `0x${Buffer.from(':child_storage:default:none').toString('hex')}`;
const UNKNOWN = `0x${'ab'.repeat(32)}`;

/** The parameters that come before the block. */
const AT_A_BLOCK = {
  state_getReadProof: [['0x00']],
  state_getChildReadProof: [CHILD, ['0x00']],
  state_getStorage: ['0x00'],
  state_getStorageHash: ['0x00'],
  state_queryStorageAt: [['0x00']],
  state_getKeysPaged: ['0x', 1, null],
  state_getMetadata: [],
  state_getRuntimeVersion: [],
  state_call: ['Core_version', '0x'],
  childstate_getKeysPaged: [CHILD, '0x', 1, null],
  childstate_getStorage: [CHILD, '0x00'],
  childstate_getStorageEntries: [CHILD, ['0x00']],
  chain_getHeader: [],
  chain_getBlock: [],
};

function questions(pruned, oversized) {
  const at = (label, hash) =>
    Object.entries(AT_A_BLOCK).map(([method, params]) => [`${label}: ${method}`, [method, [...params, hash]]]);
  return {
    ...Object.fromEntries([...at('pruned', pruned), ...at('unknown', UNKNOWN)]),
    'a number past the head': ['chain_getBlockHash', [1e9]],
    'a full page': ['state_getKeysPaged', ['0x', 1000]],
    'a page too long': ['state_getKeysPaged', ['0x', 1001]],
    "a child's long page": ['childstate_getKeysPaged', [CHILD, '0x', 1001]],
    'an answer too large': oversized,
    'a request too large': ['state_getStorage', [`0x${'00'.repeat(2 ** 23)}`]],
    'a runtime API that is not there': ['state_call', ['No_such', '0x']],
    'a method that is not there': ['dev_newBlock', []],
    'an archive method': ['archive_v1_finalizedHeight', []],
    'a new-style method': ['chainSpec_v1_genesisHash', []],
    'unsafe: state_getPairs': ['state_getPairs', ['0x00']],
    'unsafe: state_queryStorage': ['state_queryStorage', [['0x00'], UNKNOWN]],
    'unsafe: state_subscribeStorage': ['state_subscribeStorage', []],
    'unsafe: system_dryRun': ['system_dryRun', ['0x00']],
    'unsafe: author_removeExtrinsic': ['author_removeExtrinsic', [[]]],
  };
}

/** The first message that comes back, be it one that names no request. */
async function replyTo(url, request) {
  const { socket, close } = await connect(url);
  const reply = new Promise((resolve) => socket.removeAllListeners('message').once('message', resolve));
  socket.send(JSON.stringify(request));
  return JSON.parse(await reply.finally(close));
}

/**
 * Each answer is `served`, `null`, or an error without its hashes. `pruned` is a block whose state is gone, and
 * `oversized` a method and parameters whose answer has over 15 MiB.
 */
export async function probe(url, { pruned, oversized }) {
  const request = (method, params) => ({ jsonrpc: '2.0', id: 1, method, params });
  const outcome = ({ id, result, error }) =>
    error
      ? JSON.parse(JSON.stringify({ ...error, ...(id === null && { id }) }).replace(/0x[\da-f]{64}/g, '<hash>'))
      : result === null
        ? null
        : 'served';
  const answers = {};
  for (const [name, question] of Object.entries(questions(pruned, oversized)))
    answers[name] = outcome(await replyTo(url, request(...question)));
  const batch = await replyTo(url, [request('system_chain', [])]);
  return { ...answers, 'a batch': outcome(batch[0] ?? batch) };
}
