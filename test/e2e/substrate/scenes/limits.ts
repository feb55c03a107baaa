import { until } from '../../../support/rpc.ts';
import { signer, UNKNOWN_HASH } from '../support/chain.ts';
import { outline } from './blocks.ts';
import { WATCH, WATCH_V1 } from './pool.ts';
import { request } from './protocol.ts';
import { askAtBlock } from './reads.ts';

// A node as the public meets it: blocks come and are finalized by the clock, old states go, and requests have limits.

export const PUBLIC_FLAGS = `--rpc-methods safe --state-pruning 4 --rpc-max-request-size 1 --rpc-max-response-size 1
  --rpc-max-batch-request-len 3 --rpc-max-subscriptions-per-connection 8 --pool-limit 20`.split(/\s+/);

const CODE_KEY = '0x3a636f6465';

async function askLimits({ ask, watch, post, rpc }, { genesis, sign, transfer }) {
  await ask('state_getPairs', 'unsafe', ['0xaa']);
  await ask('state_queryStorage', 'unsafe', [['0xaa'], genesis]);
  await ask('author_removeExtrinsic', 'unsafe', [[{ hash: UNKNOWN_HASH }]]);
  await ask('system_dryRun', 'unsafe', [sign(transfer(), 'Fay')]);
  await ask('system_peers', 'unsafe');
  await watch('state_subscribeStorage', 'unsafe', []);
  await ask('archive_v1_genesisHash', 'on a node that prunes');
  await ask('state_getStorage', 'a long answer', [CODE_KEY]);
  await post('a long request', JSON.stringify(request({ params: ['0'.repeat(2 ** 20)] })));
  await post('a long batch', JSON.stringify([1, 2, 3, 4].map((id) => request({ id }))));

  const open = [];
  for (let count = 0; count < 8; count++) open.push(await rpc.subscribe('state_subscribeRuntimeVersion'));
  await watch('state_subscribeRuntimeVersion', 'one too many');
  for (const { id } of open) await rpc.call('state_unsubscribeRuntimeVersion', [id]);
}

/** The future queue has room for a tenth of the pool's limit. */
async function askFutureQueue({ ask, watch }, { sign, transfer }, settle) {
  const waiting = (name, tip) => [sign(transfer(), name, { nonce: 5, tip })];
  await watch(WATCH, 'first in a full queue', waiting('Cat', 10 ** 9));
  await watch(WATCH, 'second in a full queue', waiting('Dan', 2 * 10 ** 9));
  await ask('author_submitExtrinsic', 'a full queue, no tip', waiting('Eli', 0));
  await ask('author_submitExtrinsic', 'a full queue, a high tip', waiting('Fay', 3 * 10 ** 9));
  await settle();
}

/** Gives the names of the blocks that the transcript holds. Their numbers depend on the clock. */
export async function askPublicNode(transcript, chain, settle) {
  const { ask, watch, note, rpc } = transcript;
  const { sign, transfer } = chain;
  await askLimits(transcript, chain);
  await settle();

  const follow = await rpc.subscribe('chainHead_v1_follow', [false]);
  const finalized = await rpc.subscribe('chain_subscribeFinalizedHeads');
  const legacy = await watch(WATCH, 'to finality', [sign(transfer(), 'Ann')]);
  const hash = (await legacy.next((status) => status.finalized)).finalized;
  const modern = await watch(WATCH_V1, 'to finality', [sign(transfer(), 'Ben')]);
  await modern.next(({ event }) => event === 'finalized');
  const number = Number((await rpc.call('chain_getHeader', [hash])).number);
  const header = await finalized.next((each) => Number(each.number) === number);
  note('chain_subscribeFinalizedHeads: a block', { result: outline(header).parentHash });
  await follow.next(({ event, finalizedBlockHashes }) => event === 'finalized' && finalizedBlockHashes.includes(hash));
  const isAbout = ({ parentBlockHash, ...event }) => JSON.stringify(event).includes(hash);
  note('chainHead_v1_follow: a block', { events: follow.events.filter(isAbout) });
  await rpc.call('chainHead_v1_unfollow', [follow.id]);
  await rpc.call('chain_unsubscribeFinalizedHeads', [finalized.id]);

  await askFutureQueue(transcript, chain, settle);
  await until(() => rpc.call('state_getStorage', ['0xaa', hash]).then(() => false, Boolean), 'pruning', 300_000);
  await askAtBlock(transcript, chain, 'at a pruned block', hash, /^(state|childstate|payment)_/);
  await ask('chain_getBlock', 'at a pruned block', [hash], ({ block }) => block.extrinsics.at(-1));
  await ask('system_accountNextIndex', 'after finality', [signer('Ann').address]);
  return (other) => (other === number ? 'its block' : other < number ? 'an earlier block' : 'a later block');
}
