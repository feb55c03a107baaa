import { jetstreamManager } from '@nats-io/jetstream';
import { connect as connectNats } from '@nats-io/transport-node';
import { afterAll, beforeAll, expect, onTestFailed, onTestFinished } from 'vitest';
import { runCommand, spawnNode } from '../../../support/node.ts';
import { connect, httpCall, until } from '../../../support/rpc.ts';
import { connectApi, pair, signOffline, UNIT } from '../../../support/wallet.ts';
import { startNats } from './nats.js';

/** No test depends on a lease holding, except those that ask for `LONG_LEASE`. */
const LEASE_MS = 4000;
export const LONG_LEASE = ['--cluster-lease', '120000'];

export const BUSY = -32009;

let clusters = 0;

/** Three servers for a whole file; its fields are there once the tests run. */
export function sharedNats(options = {}) {
  const nats = {} as Awaited<ReturnType<typeof startNats>>;
  beforeAll(async () => void Object.assign(nats, await startNats(options)));
  afterAll(() => nats.close?.());
  return nats;
}

export async function ownNats(options = {}) {
  const nats = await startNats(options);
  onTestFinished(() => nats.close());
  return nats;
}

export const readiness = async (node) => {
  const response = await fetch(`${node.httpUrl}/health/readiness`);
  return { ...(await response.json()), status: response.status };
};
export const ready = (node) => until(async () => (await readiness(node)).status === 200, 'readiness');
export const headOf = async (node) => (await (await fetch(`${node.httpUrl}/health`)).json()).block;
export const isAuthor = async (node) => (await httpCall(node.httpUrl, 'system_nodeRoles'))[0] === 'Authority';
export const authoring = (node) => until(() => isAuthor(node), 'a takeover');

/** Waits until all are on one head, and gives that. */
export function oneHead(nodes) {
  return until(async () => {
    const heads = await Promise.all(nodes.map(headOf));
    return heads.every(({ hash }) => hash === heads[0].hash) && heads[0];
  }, 'all nodes to be on one head');
}

/** Repeats a call for as long as it is refused as "not now". */
export async function patiently(call) {
  const { result } = await until(() =>
    call().then(
      (result) => ({ result }),
      (error) => (error.code === BUSY ? undefined : Promise.reject(error)),
    ),
  );
  return result;
}

/** A chain of its own on these servers, for the running test or, with `afterwards`, for longer. */
export function newCluster(nats, common: string[] = [], afterwards = onTestFinished) {
  const name = `chain${++clusters}`;
  const closers = [];
  const started = [];
  afterwards(async () => {
    for (const close of closers.toReversed()) await close();
  });
  if (afterwards === onTestFinished)
    onTestFailed(() =>
      console.log(started.map(({ url, output }) => `${url}\n${output.stdout}${output.stderr}`).join('\n')),
    );
  const flags = (role, args) => [
    ...['--cluster', nats.url, '--cluster-name', name, '--cluster-lease', String(LEASE_MS), '--role', role],
    ...common,
    ...args,
  ];
  const cluster = {
    name,
    /** Starts a node, which need not be ready. */
    async spawn(role, ...args) {
      const node = await spawnNode(flags(role, args));
      started.push(node);
      closers.push(node.kill);
      return { ...node, rpc: await connect(node.url) };
    },
    async start(role, ...args) {
      const node = await cluster.spawn(role, ...args);
      await ready(node);
      return node;
    },
    /** Runs a node that must refuse to start, and gives its one line. */
    async refusal(role, ...args) {
      const folder = args.includes('-d') ? [] : ['--tmp'];
      const { code, stdout, stderr } = await runCommand([...folder, '--rpc-port', '0', ...flags(role, args)]);
      expect({ code, stdout, stderr }).toEqual({ code: 1, stdout: '', stderr: expect.stringMatching(/^error: .*\n$/) });
      return stderr;
    },
    /** Signs offline, so it outlives the node. */
    async wallet(node) {
      const api = await connectApi(node.url);
      await api.disconnect();
      const sign = (call, from, nonce, options = {}) =>
        signOffline(api, call, pair(from, options.type), { nonce, ...options });
      const transfer = (from, nonce, { to = 'Ferdie', amount = UNIT, ...options } = {}) =>
        sign(api.tx.balances.transferKeepAlive(pair(to).address, amount), from, nonce, options);
      return { tx: api.tx, sign, transfer };
    },
    /** Direct access to the streams. */
    async streams() {
      const connection = await connectNats({ servers: nats.url.split(','), maxReconnectAttempts: -1 });
      closers.push(() => connection.close());
      const manager = await jetstreamManager(connection, { checkAPI: false });
      const info = (topic) => until(() => manager.streams.info(`${name}-${topic}`).catch(() => undefined), 'JetStream');
      return { connection, manager, info, state: async (topic) => (await info(topic)).state };
    },
  };
  return cluster;
}

/** The signed extrinsics of the whole chain, in order. */
export async function includedOn({ rpc }) {
  const { number } = await rpc.call('chain_getHeader');
  const included = [];
  for (let at = 1; at <= Number(number); at++) {
    const { block } = await rpc.call('chain_getBlock', [await rpc.call('chain_getBlockHash', [at])]);
    included.push(...block.extrinsics.slice(1));
  }
  return included;
}

export const submit = (node, extrinsic) => node.rpc.call('author_submitExtrinsic', [extrinsic]);
export const watch = (node, extrinsic) => node.rpc.subscribe('author_submitAndWatchExtrinsic', [extrinsic]);
export const finalized = async (subscription) => (await subscription.next((status) => status.finalized)).finalized;
