import { setTimeout } from 'node:timers/promises';
import { httpCall } from '../../../support/rpc.ts';
import { spawnSubstrate } from '../support/substrate.ts';
import { openTranscript } from '../support/transcript.ts';
import { askBlocks } from './blocks.ts';
import { askPublicNode, PUBLIC_FLAGS } from './limits.ts';
import { askPool, POOL_LIMIT } from './pool.ts';
import { askProtocol } from './protocol.ts';
import { askReads } from './reads.ts';
import { askSpecification } from './specification.ts';

const ARCHIVE = ['--state-pruning', 'archive', '--pool-limit', String(POOL_LIMIT)];
const A_DAY = 86_400_000;

async function askAtGenesis(transcript, chain, settle) {
  await transcript.ask('rpc_methods', 'now');
  await askReads(transcript, chain);
  await askProtocol(transcript);
  await askSpecification(transcript, chain);
  await askPool(transcript, chain, settle);
}

/** Both nodes get `flags`, and each has its own words for when it seals. */
export const SCENES = {
  genesis: { play: askAtGenesis, flags: ARCHIVE, blockTime: A_DAY, sealing: ['--sealing', 'manual'] },
  blocks: { play: askBlocks, flags: ARCHIVE, blockTime: 'instant', sealing: ['--finality', 'manual'] },
  public: { play: askPublicNode, flags: PUBLIC_FLAGS, blockTime: 2000, sealing: ['--sealing', '50'] },
};

/** `settle` waits for what a node does after it has replied. */
async function transcribe(node, { play }, chain, settle) {
  const transcript = await openTranscript(node);
  const nameOf = await play(transcript, chain, settle);
  await settle();
  return transcript.close(nameOf);
}

export async function playOnSubstrate(scene, chain) {
  const node = await spawnSubstrate(chain.spec, { blockTime: scene.blockTime, args: scene.flags });
  return transcribe(node, scene, chain, () => setTimeout(2000))
    .catch((error) => {
      throw new Error(`${error.message}; Substrate logged:\n${node.log().slice(-3000)}`, { cause: error });
    })
    .finally(node.stop);
}

export async function playOnEspalier(scene, chain) {
  const node = await chain.spawnEspalier([...scene.flags, ...scene.sealing]);
  try {
    // Espalier seals block 1 as it starts.
    if (scene.flags === ARCHIVE) await httpCall(node.httpUrl, 'dev_setHead', [0]);
    return await transcribe(node, scene, chain, () => httpCall(node.httpUrl, 'pool_v1_status'));
  } finally {
    await node.stop();
  }
}
