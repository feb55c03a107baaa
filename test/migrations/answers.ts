import { pair } from '../support/wallet.ts';

/** All that a node says of its chain and pool, as pairs of a call and its result. */
export async function answersOf(rpc) {
  const answers = [];
  const ask = async (method, params) => {
    const result = await rpc.call(method, params);
    // It names the head, which a later release's upgrade block moves.
    if (method === 'history_v1_account') delete result.block;
    answers.push({ method, params, result });
    return result;
  };
  const head = Number((await rpc.call('chain_getHeader')).number);
  for (let at = 0; at <= head; at++) {
    const hash = await ask('chain_getBlockHash', [at]);
    await ask('chain_getBlock', [hash]);
    await ask('state_getRuntimeVersion', [hash]);
    await ask('state_getPairs', ['0x', hash]);
    await ask('history_v1_block', { at });
    for (const { name, count } of (await rpc.call('ordered_v1_maps', { at })).maps)
      if (count > 0) await ask('ordered_v1_range', { map: name, at, limit: 10_000 });
  }
  for (const name of ['Alice', 'Bob', 'Newcomer']) await ask('history_v1_account', { account: pair(name).address });
  await ask('pool_v1_content', {});
  return answers;
}
