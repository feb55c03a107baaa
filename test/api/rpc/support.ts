import { stringToHex } from '@polkadot/util';
import { onTestFinished } from 'vitest';
import { spawnNode } from '../../support/node.ts';
import { connect, until } from '../../support/rpc.ts';

export const UNKNOWN_HASH = `0x${'ab'.repeat(32)}`;

const LAST_EVENTS = /^operation(BodyDone|CallDone|StorageDone|Error|Inaccessible)$/;

/** A storage key outside every pallet. */
export const rawKey = (text) => stringToHex(`:test:${text}`);

/** So many keys under `rawKey(name)`, in order, each with a value of its own. */
export const rawPairs = (name, count, valueBytes) =>
  Array.from({ length: count }, (_, index) => {
    const suffix = index.toString(16).padStart(4, '0');
    return [rawKey(name) + suffix, `0x${suffix.repeat(valueBytes / 2)}`];
  });

/** A connection that is closed when the running test ends. */
export async function client(node) {
  const rpc = await connect(node.url);
  onTestFinished(async () => void (await rpc.close()));
  return rpc;
}

/** The built node with a bare client, for the running test. */
export async function bareNode(args: string[] = []) {
  const node = await spawnNode(args);
  onTestFinished(async () => void (await node.stop()));
  return { node, rpc: await client(node) };
}

/** How many pins and operations keep a state from being pruned. */
export async function holdCount(node) {
  const metrics = await (await fetch(`${node.httpUrl}/metrics`)).text();
  return Number(metrics.match(/^espalier_state_holds\S* (\d+)$/m)[1]);
}

export const untilHolds = (node, count) => until(async () => (await holdCount(node)) === count, `${count} holds`);

/** A follow subscription that has had its `initialized` event. */
export async function follow(rpc, withRuntime = true) {
  const subscription = await rpc.subscribe('chainHead_v1_follow', [withRuntime]);
  const initialized = await subscription.next();
  const call = (name, ...params) => rpc.call(`chainHead_v1_${name}`, [subscription.id, ...params]);
  const eventsOf = (id) => subscription.events.filter(({ operationId }) => operationId === id);
  const untilWaiting = (id) =>
    until(() => eventsOf(id).at(-1)?.event === 'operationWaitingForContinue', 'the operation to wait');
  /** All events of an operation, which is continued whenever it waits. */
  const finished = async (id) => {
    let continued: unknown;
    await until(async () => {
      const last = eventsOf(id).at(-1);
      if (last?.event !== 'operationWaitingForContinue' || last === continued) return LAST_EVENTS.test(last?.event);
      continued = last;
      return call('continue', id);
    }, 'the end of the operation');
    return eventsOf(id);
  };
  const run = async (name, ...params) => finished((await call(name, ...params)).operationId);
  const pinned = initialized.finalizedBlockHashes;
  return { ...subscription, initialized, pinned, head: pinned.at(-1), call, eventsOf, untilWaiting, finished, run };
}

export const itemsOf = (events) => events.flatMap(({ items = [] }) => items);

/** Every event of an archive_v1 subscription. */
export async function archiveEvents(rpc, name, params) {
  const { events, next } = await rpc.subscribe(`archive_v1_${name}`, params);
  await next(({ event }) => event !== name);
  return events;
}
