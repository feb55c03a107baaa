import { accountKey, signer, storageKey } from '../support/chain.ts';
import { WATCH, WATCH_V1 } from './pool.ts';
import { askEstimates } from './reads.ts';
import { blockEvents, stream } from './specification.ts';

// A chain that seals one block for each transaction, so that block n holds the same transaction on both nodes.

/** The fee and the weight are in a transaction's last events. */
const MAX_EVENTS = 20;

/** Sends a transaction, and notes what it was estimated to cost and its events. Gives its block's hash. */
export async function pay({ ask, watch, note, rpc }, { api }, label, extrinsic) {
  await ask('payment_queryInfo', label, [extrinsic]);
  const { next } = await watch(WATCH, label, [extrinsic]);
  const { inBlock } = await next((status) => status.inBlock);
  const index = (await rpc.call('chain_getBlock', [inBlock])).block.extrinsics.indexOf(extrinsic);
  const stored = await rpc.call('state_getStorage', [storageKey('System', 'Events'), inBlock]);
  const events = api
    .createType('Vec<FrameSystemEventRecord>', stored)
    .filter(({ phase }) => phase.isApplyExtrinsic && phase.asApplyExtrinsic.eq(index))
    .map(({ event }) => [`${event.section}.${event.method}`, ...event.data.toPrimitive()]);
  note(`events: ${label}`, { index, events: events.slice(-MAX_EVENTS) });
  return inBlock;
}

export function usualCalls({ api: { tx }, transfer }) {
  return {
    'a transfer to a new account': transfer(),
    'a transfer': transfer('Ben'),
    'a failing transfer': transfer('Ben', 10n ** 20n),
    'a remark': tx.system.remarkWithEvent('hello'),
    'a refused call': tx.system.killStorage(['0xaa']),
  };
}

/** What a header has in common on the two nodes. */
export const outline = ({ parentHash, number }) => ({ parentHash, number });

export async function askBlocks(transcript, chain, settle) {
  const { ask, watch } = transcript;
  const { sign, transfer, genesis } = chain;
  const keys = [accountKey('Ben'), accountKey('Zoe'), '0xaa'];
  const sorted = (sets) => sets.map(({ block, changes }) => ({ block, changes: changes.toSorted() }));
  await watch('state_subscribeStorage', 'accounts', [keys], sorted);
  await watch('state_subscribeRuntimeVersion', 'over blocks');
  for (const kind of ['New', 'All', 'Finalized'])
    await watch(`chain_subscribe${kind}Heads`, 'over blocks', [], (headers) => headers.map(outline));
  await (await watch('chainHead_v1_follow', 'over blocks', [false], blockEvents)).next();

  const hashes = [genesis];
  for (const [nonce, [label, call]] of Object.entries(usualCalls(chain)).entries())
    hashes.push(await pay(transcript, chain, label, sign(call, 'Ann', { nonce, tip: nonce * 1000 })));
  await settle();
  await ask('author_submitExtrinsic', 'an included one again', [sign(transfer(), 'Ann')]);
  await ask('author_submitExtrinsic', 'a used nonce', [sign(transfer('Cat'), 'Ann')]);
  await ask('system_accountNextIndex', 'after blocks', [signer('Ann').address]);
  await ask('author_pendingExtrinsics', 'after blocks');

  const era = chain.api.createType('ExtrinsicEra', { current: 2, period: 64 });
  const mortal = await watch(WATCH_V1, 'mortal', [sign(transfer(), 'Dan', { era, blockHash: hashes[2] })]);
  await mortal.next(({ event }) => event !== 'validated');

  await ask('chain_getBlockHash', 'after blocks', [[0, 1, 5, 99]]);
  await ask('chain_getFinalizedHead', 'after blocks');
  await ask('archive_v1_finalizedHeight', 'after blocks');
  await ask('archive_v1_hashByHeight', 'after blocks', [2]);
  await ask('chain_getHeader', 'of a block', [hashes[2]], outline);
  await ask('chain_getHeader', 'its digest', [hashes[2]], ({ digest }) => digest.logs.map((log) => log.slice(0, 12)));
  await ask('chain_getBlock', 'of a block', [hashes[2]], ({ block, justifications }) => ({
    justifications,
    count: block.extrinsics.length,
    last: block.extrinsics.at(-1),
  }));
  await ask('state_queryStorage', 'over blocks', [keys, genesis, hashes[3]]);
  await ask('state_queryStorage', 'backwards', [keys, hashes[3], hashes[1]]);
  await askEstimates(transcript, chain);
  const items = ['Ben', 'Zoe'].flatMap((name) =>
    ['value', 'hash'].map((returnType) => ({ key: accountKey(name), returnType })),
  );
  await stream(transcript, 'storageDiff', 'with the parent', [hashes[1], items, null]);
  await stream(transcript, 'storageDiff', 'with an ancestor', [hashes[3], items.slice(0, 1), hashes[1]]);
  await stream(transcript, 'storageDiff', 'with itself', [hashes[3], items, hashes[3]]);
  await stream(transcript, 'storageDiff', 'with a descendant', [genesis, items, hashes[2]]);
}
