import { StartError } from '../../base/errors.ts';
import { chainIdOf } from '../../chain/author/exchange.ts';
import type { Membership, NetworkNode } from '../../network/member.ts';
import { Network } from '../../network/network.ts';
import type { StorageEdit } from '../../primitives/runtime.ts';
import type { Opened } from '../start.ts';

/** Rejects with a `StartError` for a node that can be in no network. `edit` is one that the node is about to make. */
export async function networkNodeOf(opened: Opened, edit?: StorageEdit): Promise<NetworkNode> {
  const { chain, identity, membership, log } = opened;
  const [{ name }, { authority }, id] = [identity, membership, await chainIdOf(opened, edit)];
  if (!authority) throw new StartError(`${name} is a mirror or in a cluster, so it can be in no network`);
  if (id === undefined)
    throw new StartError(
      `${name} is neither a Cumulus parachain nor a relay chain with MessageQueue and Dmp.DownwardMessageQueues`,
    );
  return { id, name, chain, authority, log, membership };
}

/** Makes one network of these nodes, and of all that are in a network with one of them. None may be sealing meanwhile. */
export async function connectNodes(given: readonly NetworkNode[]): Promise<void> {
  const earlier = given.flatMap(({ membership }) => membership.network?.members ?? []);
  const nodes = new Map<Membership, NetworkNode>();
  for (const node of [...earlier.map((member) => member.node), ...given]) nodes.set(node.membership, node);
  await Network.of([...nodes.values()].sort((a, b) => Number(b.id === null) - Number(a.id === null)));
  for (const member of earlier) member.leave();
}
