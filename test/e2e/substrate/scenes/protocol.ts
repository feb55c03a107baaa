// JSON-RPC itself, and the legacy subscriptions while nothing happens.

export const request = (fields = {}) => ({ jsonrpc: '2.0', id: 1, method: 'system_chain', params: [], ...fields });

const BODIES = {
  'a call': request(),
  'a text id': request({ id: 'a' }),
  'a null id': request({ id: null }),
  'an object as id': request({ id: {} }),
  'a notification': request({ id: undefined }),
  'no params': request({ params: undefined }),
  'null params': request({ params: null }),
  'a number as params': request({ method: 'state_getStorage', params: 1 }),
  'no method': request({ method: undefined }),
  'an unknown method': request({ method: 'no_such' }),
  'another version': request({ jsonrpc: '1.0' }),
  'a subscription': request({ method: 'chain_subscribeNewHeads' }),
  'a batch': [request(), request({ id: 2, method: 'no_such' }), request({ id: undefined })],
  'a batch with a number': [request(), 1],
  'an empty batch': [],
};

const SUBSCRIPTIONS = `chain_subscribeNewHeads chain_subscribeNewHead subscribe_newHead chain_subscribeAllHeads
  chain_subscribeFinalizedHeads chain_subscribeFinalisedHeads state_subscribeRuntimeVersion
  chain_subscribeRuntimeVersion state_subscribeStorage`.split(/\s+/);

export async function askProtocol({ ask, watch, post }) {
  for (const [label, body] of Object.entries(BODIES)) await post(label, JSON.stringify(body));
  await post('broken JSON', '{"id":1,');

  for (const method of SUBSCRIPTIONS) {
    const { id, next } = await watch(method, 'at genesis', method.endsWith('Storage') ? [['0xaa', '0xaa02']] : []);
    await next();
    const ending = method.replace('subscribe', 'unsubscribe');
    await ask(ending, 'a running one', [id]);
    await ask(ending, 'an ended one', [id]);
  }
  await watch('state_subscribeStorage', 'no keys', [[]]);
  await watch('state_subscribeStorage', 'all keys', []);
  await watch('state_subscribeStorage', 'a key twice', [['0xaa', '0xaa']]);
  await watch('state_subscribeStorage', 'no list', ['0xaa']);
  const { id } = await watch('chain_subscribeAllHeads', 'to be ended wrongly');
  await ask('chain_unsubscribeNewHeads', 'one of another kind', [id]);
  await ask('chain_unsubscribeNewHeads', 'no id', []);
}
