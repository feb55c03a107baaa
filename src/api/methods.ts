import * as z from 'zod';
import type { Method } from './method.ts';
import { historyMethods } from './operations/history.ts';
import { indexMethods } from './operations/indexes.ts';
import { networkMethods } from './operations/network.ts';
import { orderedMethods } from './operations/ordered.ts';
import { poolMethods } from './operations/pool.ts';
import { statusMethod } from './operations/status.ts';
import { typeMethods } from './operations/types.ts';
import { discoveryMethods } from './reference/openrpc.ts';
import { devMethods } from './rpc/dev/methods.ts';
import { authorMethods } from './rpc/legacy/author.ts';
import { chainMethods } from './rpc/legacy/chain.ts';
import { childStateMethods } from './rpc/legacy/child-state.ts';
import { paymentMethods } from './rpc/legacy/payment.ts';
import { runtimeMethods } from './rpc/legacy/runtime-calls.ts';
import { stateMethods } from './rpc/legacy/state.ts';
import { fact, systemMethods } from './rpc/legacy/system.ts';
import { archiveMethods } from './rpc/spec/archive.ts';
import { broadcastMethods } from './rpc/spec/broadcast.ts';
import { chainHeadMethods } from './rpc/spec/chain-head.ts';
import { chainSpecMethods } from './rpc/spec/chain-spec.ts';
import { transactionWatchMethods } from './rpc/spec/transaction-watch.ts';
import type { Services } from './services.ts';

/** A mirror has no pool of its own. */
const NEED_A_POOL = /^(pool_v1_(?!submit)|author_removeExtrinsic)/;

export function servedMethods({ allowsUnsafe, chain, role, kind, membership }: Services): Method[] {
  const unlisted = [
    // A client that finds archive_v1 listed counts on every state being there.
    ...(chain.retention.keepsAll ? [] : archiveMethods),
    ...(role.whyNoControls === undefined ? [] : devMethods),
    ...(membership.network ? [] : networkMethods),
    ...(kind === 'mirror' ? methods.filter(({ name }) => NEED_A_POOL.test(name)) : []),
  ];
  return methods.filter((method) => (allowsUnsafe || !method.isUnsafe) && !unlisted.includes(method));
}

export const methods: readonly Method[] = [
  ...chainMethods,
  ...stateMethods,
  ...childStateMethods,
  ...runtimeMethods,
  ...paymentMethods,
  ...authorMethods,
  ...systemMethods,
  ...chainHeadMethods,
  ...archiveMethods,
  ...broadcastMethods,
  ...transactionWatchMethods,
  ...chainSpecMethods,
  ...devMethods,
  ...networkMethods,
  ...indexMethods,
  ...orderedMethods,
  ...poolMethods,
  ...historyMethods,
  ...typeMethods,
  statusMethod,
  ...discoveryMethods(servedMethods),
  fact('rpc_methods', 'The methods that this node serves.', z.object({ methods: z.array(z.string()) }), (node) => ({
    methods: servedMethods(node)
      .flatMap((method) => [method.name, ...(method.aliases ?? [])])
      .sort(),
  })),
];
