import { readStorageEdit } from '../../api/rpc/dev/storage-edit.ts';
import { StartError } from '../../base/errors.ts';
import { chainIdOf } from '../../chain/author/exchange.ts';
import { at } from '../../collections/search.ts';
import type { NetworkNode } from '../../network/member.ts';
import { Network } from '../../network/network.ts';
import { nameOfChain } from '../../primitives/messages.ts';
import type { StorageEdit } from '../../primitives/runtime.ts';
import { readStorageImport, type WeakerSources } from '../config.ts';
import { type Launched, launch, type Opened, type RunningNode } from '../start.ts';
import { type NetworkOptions, type PlannedChain, planNetwork } from './settings.ts';

export type { NetworkOptions };

export interface RunningNetwork {
  readonly relay: RunningNode | undefined;
  /** In the order in which they were given. */
  readonly parachains: readonly RunningNode[];
  /** The controls that concern every chain. */
  readonly dev: Pick<RunningNode['dev'], 'settle' | 'snapshot' | 'revert'>;
  /** Resolves once every node has stopped: with the error, if one stopped itself. All stop when one does. */
  readonly stopped: Promise<Error | undefined>;
  close(): Promise<void>;
}

type LaunchedChain = PlannedChain & { launched: Launched };

/** Imported storage may give a parachain its id. The block that imports the storage reports any mistake in it. */
async function importedEdit({ chain }: Opened, { settings }: PlannedChain): Promise<StorageEdit | undefined> {
  const imported = await readStorageImport(settings);
  const { schema } = chain.runtime(chain.head);
  return imported && readStorageEdit(schema, imported.storage, () => {}).catch(() => undefined);
}

async function nodeOf(opened: Opened, planned: PlannedChain): Promise<NetworkNode> {
  const { name } = opened.identity;
  const id = await chainIdOf(opened, await importedEdit(opened, planned));
  if (id === undefined)
    throw new StartError(
      `${name} is neither a Cumulus parachain nor a relay chain with MessageQueue and unpaged downward queues`,
    );
  if (planned.isRelay === (id === null)) return { ...opened, id, name };
  const [is, given] = planned.isRelay ? [nameOfChain(id), 'the relay chain'] : ['a relay chain', 'a parachain'];
  throw new StartError(`${name} is ${is}, but is given as ${given}`);
}

/** All chains open side by side, and none seals before all are connected. If one fails, none is left running. */
async function launchAll(planned: readonly PlannedChain[]): Promise<LaunchedChain[]> {
  const launches: Promise<LaunchedChain>[] = [];
  const opening = planned.map(
    (chain) =>
      new Promise<NetworkNode>((resolve, reject) => {
        const join = async (opened: Opened): Promise<void> => {
          resolve(await nodeOf(opened, chain));
          await connected;
        };
        const launching = launch(chain.settings, { label: chain.label, join });
        launching.catch(reject);
        launches.push(launching.then((launched) => ({ ...chain, launched })));
      }),
  );
  const connected = Promise.all(opening).then(Network.of);
  const [, ...results] = await Promise.allSettled([connected, ...launches]);
  const chains = results.flatMap((result) => (result.status === 'fulfilled' ? [result.value] : []));
  const failure = results.find((result) => result.status === 'rejected');
  if (!failure) return chains;
  await Promise.all(chains.map(({ launched }) => launched.node.close()));
  throw failure.reason;
}

export async function launchNetwork(
  options: NetworkOptions,
  weaker: WeakerSources,
): Promise<{ network: RunningNetwork; chains: LaunchedChain[] }> {
  const chains = await launchAll(await planNetwork(options, weaker));
  const nodes = chains.map(({ launched }) => launched.node);
  const close = async (): Promise<void> => void (await Promise.all(nodes.map((node) => node.close())));
  const stopped = Promise.race(nodes.map((node) => node.stopped)).finally(close);
  const first = at(nodes, 0);
  const { settle, snapshot, revert } = first.dev;
  const relay = options.relay === undefined ? undefined : first;
  const parachains = nodes.filter((node) => node !== relay);
  return { network: { relay, parachains, dev: { settle, snapshot, revert }, stopped, close }, chains };
}

/**
 * Starts a relay chain and parachains in this process, with messages between them. Each is an ordinary node.
 *
 *     const network = await startNetwork({ relay: 'relay.json', parachains: ['asset-hub.json'], tmp: true, rpcPort: 0 });
 *     const api = await ApiPromise.create({ provider: new WsProvider(network.parachains[0].url) });
 *     await network.close();
 */
export async function startNetwork(options: NetworkOptions): Promise<RunningNetwork> {
  return (await launchNetwork(options, { defaults: { logLevel: 'warn' } })).network;
}
