import * as z from 'zod';
import { isFinal, type Status, type StatusListener } from '../../../pool/transactions.ts';
import { extrinsicHash } from '../../../primitives/extrinsic.ts';
import { accountOf, accountText } from '../../account.ts';
import { defineMethod, defineUnsubscribe, type Method, type Request } from '../../method.ts';
import { bytes, hash, hexResult, listOf } from '../../schemas.ts';
import type { Subscription } from '../session.ts';

const UPDATE = 'author_extrinsicUpdate';

function updatesOf(status: Status): unknown[] {
  if (status.type === 'included') return [{ inBlock: status.block.hash }, { finalized: status.block.hash }];
  if ('block' in status) return [{ [status.type]: status.block.hash }];
  return [status.type === 'usurped' ? { usurped: status.by } : status.type];
}

/** Submits, and notifies what `render` makes of each status until the final one. Rejects if it is not admitted. */
export async function submitAndWatch(
  request: Request,
  subscription: Subscription,
  extrinsic: Uint8Array,
  render: (status: Status) => unknown[],
): Promise<void> {
  const { transactions } = request.node.role;
  const listener: StatusListener = (status) => {
    for (const update of render(status)) subscription.notify(update);
    if (isFinal(status)) subscription.close();
  };
  await transactions.submit(extrinsic, listener);
  subscription.onClose(() => transactions.unwatch(listener));
}

const hashOrExtrinsic = z.union(
  [
    hash,
    z.object({ hash }).transform((item) => item.hash),
    z.object({ extrinsic: bytes }).transform((item) => extrinsicHash(item.extrinsic)),
  ],
  { error: 'expected {"hash": "0x…"} or {"extrinsic": "0x…"}' },
);

export const authorMethods: Method[] = [
  defineMethod({
    name: 'author_submitExtrinsic',
    summary: 'Puts an extrinsic in the pool, and gives its hash once it is on disk.',
    params: { extrinsic: bytes },
    result: hexResult,
    run: ({ extrinsic }, { node }) => node.role.transactions.submit(extrinsic),
  }),
  defineMethod({
    name: 'author_submitAndWatchExtrinsic',
    summary: `Puts an extrinsic in the pool, and sends its statuses as ${UPDATE}, up to exactly one final one.`,
    params: { bytes },
    result: z.string(),
    async run({ bytes }, request) {
      const subscription = request.subscribe(UPDATE);
      await submitAndWatch(request, subscription, bytes, updatesOf);
      return subscription.id;
    },
  }),
  defineUnsubscribe('author_unwatchExtrinsic', UPDATE),
  defineMethod({
    name: 'author_pendingExtrinsics',
    summary: 'The ready extrinsics, in the order of inclusion.',
    params: {},
    result: z.array(hexResult),
    isHeavy: true,
    waitsOnPeer: true,
    run: (_, { node }) => node.role.transactions.pending(),
  }),
  defineMethod({
    name: 'author_removeExtrinsic',
    summary: 'Takes extrinsics, and the ready ones that depend on them, out of the pool; gives their hashes.',
    params: { bytes_or_hash: listOf(hashOrExtrinsic) },
    result: z.array(hexResult),
    isUnsafe: true,
    run: ({ bytes_or_hash }, { node }) => node.role.transactions.remove(bytes_or_hash),
  }),
  defineMethod({
    name: 'system_accountNextIndex',
    aliases: ['account_nextIndex'],
    summary: "The account's next nonce, counting its ready transactions in the pool.",
    params: { account: accountText },
    result: z.int(),
    run: ({ account }, { node }) => node.role.transactions.nextNonce(accountOf(node, account)),
  }),
];
