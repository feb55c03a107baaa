import { until } from '../../../support/rpc.ts';
import { CHILD_ID, UNKNOWN_HASH } from '../support/chain.ts';

// chainHead_v1 and archive_v1, on a chain that is still at genesis.

const TYPES = ['value', 'hash', 'closestDescendantMerkleValue', 'descendantsValues', 'descendantsHashes'];
const KEYS = ['0xaa', '0xaa01', '0xaa0102', '0xaa02', '0xab'];

const QUERIES = TYPES.flatMap((type) => {
  const items = KEYS.map((key) => ({ key, type }));
  return [
    [type, items, null],
    [`${type} of a child`, items, CHILD_ID],
  ];
});
QUERIES.push(['no such child', [{ key: '0xaa', type: 'value' }], '0x00']);

const CALLS = {
  version: ['Core_version', '0x'],
  'no such function': ['No_such', '0x'],
  'a panic': ['AccountNonceApi_account_nonce', '0x00'],
  'no hex': ['Core_version', '0xzz'],
};

/** Operation ids are the node's choice, and so is how many items go into one event. */
const anonymous = ({ operationId, ...rest }) => rest;
const itemByItem = (events) =>
  events.map(anonymous).flatMap(({ items, ...event }) => items?.map((item) => ({ ...event, item })) ?? event);

/** Starts an operation, and notes its events. */
export async function operate({ ask, note }, follow, name, label, params) {
  const method = `chainHead_v1_${name}`;
  const operationId = (await ask(method, label, [follow.id, ...params], anonymous))?.operationId;
  if (operationId === undefined) return;
  const own = () => follow.events.filter((event) => event.operationId === operationId);
  await until(() => own().some(({ event }) => /Done|Error|Inaccessible/.test(event)), `the end of ${method}`);
  note(`${method}: ${label}, its events`, { events: itemByItem(own()) });
}

export const blockEvents = (events) => events.filter((event) => !('operationId' in event));

async function askChainHead(transcript, { genesis }) {
  const { ask, watch } = transcript;
  const follow = await watch('chainHead_v1_follow', 'with the runtime', [true], blockEvents);
  const bare = await watch('chainHead_v1_follow', 'without the runtime', [false], blockEvents);
  await watch('chainHead_v1_follow', 'no parameter', []);
  await Promise.all([follow.next(), bare.next()]);

  const rests = { header: [], body: [], call: CALLS.version, storage: [[], null], unpin: [] };
  for (const [name, rest] of Object.entries(rests)) {
    await ask(`chainHead_v1_${name}`, 'an unknown block', [follow.id, UNKNOWN_HASH, ...rest]);
    await ask(`chainHead_v1_${name}`, 'an unknown subscription', ['none', genesis, ...rest]);
  }
  await ask('chainHead_v1_header', 'genesis', [follow.id, genesis]);
  await operate(transcript, follow, 'body', 'genesis', [genesis]);
  for (const [label, call] of Object.entries(CALLS))
    await operate(transcript, follow, 'call', label, [genesis, ...call]);
  await operate(transcript, bare, 'call', 'without the runtime', [genesis, ...CALLS.version]);
  for (const [label, ...query] of QUERIES) await operate(transcript, follow, 'storage', label, [genesis, ...query]);
  await ask('chainHead_v1_storage', 'no items', [follow.id, genesis, [], null], anonymous);
  await operate(transcript, follow, 'storage', 'an unknown type', [genesis, [{ key: '0x', type: 'size' }], null]);
  for (const method of ['chainHead_v1_continue', 'chainHead_v1_stopOperation']) {
    await ask(method, 'an unknown operation', [follow.id, 'none']);
    await ask(method, 'an unknown subscription', ['none', 'none']);
  }
  await ask('chainHead_v1_unpin', 'a block twice', [follow.id, [genesis, genesis]]);
  await ask('chainHead_v1_unpin', 'genesis', [follow.id, genesis]);
  await ask('chainHead_v1_header', 'an unpinned block', [follow.id, genesis]);
  await ask('chainHead_v1_unfollow', 'a running one', [follow.id]);
  await ask('chainHead_v1_unfollow', 'an ended one', [follow.id]);
}

/** Notes an `archive_v1` subscription to its end. */
export async function stream({ watch }, name, label, params) {
  const subscription = await watch(`archive_v1_${name}`, label, params);
  await subscription?.next(({ event }) => event !== name);
}

async function askArchive(transcript, { genesis }) {
  const { ask } = transcript;
  for (const height of [0, 9]) await ask('archive_v1_hashByHeight', `${height}`, [height]);
  for (const [label, hash] of Object.entries({ genesis, 'an unknown block': UNKNOWN_HASH })) {
    await ask('archive_v1_header', label, [hash]);
    await ask('archive_v1_body', label, [hash]);
    await ask('archive_v1_call', label, [hash, ...CALLS.version]);
    await stream(transcript, 'storage', label, [hash, [{ key: '0xaa', type: 'value' }], null]);
    await stream(transcript, 'storageDiff', label, [hash, [{ key: '0xaa', returnType: 'value' }], null]);
  }
  for (const [label, call] of Object.entries(CALLS)) await ask('archive_v1_call', label, [genesis, ...call]);
  for (const [label, ...query] of QUERIES) await stream(transcript, 'storage', label, [genesis, ...query]);
  for (const type of ['descendantsValues', 'value'])
    await stream(transcript, 'storage', `${type} after a key`, [
      genesis,
      [{ key: '0xaa', type, paginationStartKey: '0xaa01' }],
      null,
    ]);
  await ask('archive_v1_stopStorage', 'an unknown subscription', ['none']);
}

export async function askSpecification(transcript, chain) {
  await askChainHead(transcript, chain);
  await askArchive(transcript, chain);
}
