import * as z from 'zod';
import { type Hex, toHex } from '../../../base/bytes.ts';
import type { Block } from '../../../chain/block.ts';
import { JsonText } from '../../../query/ordered/page.ts';
import { ApiError } from '../../errors.ts';
import { defineMethod, type Method, type Request, subscriptionId } from '../../method.ts';
import { bytes, hash, hex, hexResult, listOf } from '../../schemas.ts';
import { callRuntime } from '../legacy/runtime-calls.ts';
import { FOLLOW_EVENT, Follow, FollowCode, type FollowOperation } from './follow.ts';
import { type Step, unlessOverloaded } from './operation.ts';
import { Pages } from './pages.ts';
import { asksForDescendants, storageItems, storageQuery } from './storage-query.ts';

/** What a walk over descendants sends before it waits to be asked for more. */
const BYTES_BETWEEN_CONTINUES = 1 << 20;

const followSubscription = subscriptionId;
const operationId = z.string();

function startResult(fields: z.ZodRawShape = {}): z.ZodType {
  return z.union([
    z.object({ result: z.literal('started'), operationId, ...fields }),
    z.object({ result: z.literal('limitReached') }),
  ]);
}

/** `start` runs only if the subscription is alive and has room, and gives the rest of the result. */
function startOperation(
  request: Request,
  { followSubscription, hash }: { followSubscription: string; hash: Hex },
  start: (follow: Follow, block: Block) => { operationId: string },
): object {
  const follow = Follow.find(request, followSubscription);
  const block = follow?.pinned(hash);
  const started = follow?.room && block && unlessOverloaded(() => start(follow, block));
  return started ? { result: 'started', ...started } : { result: 'limitReached' };
}

function storageStep(started: FollowOperation, pages: Pages, mayWait: boolean): Step {
  const { operation, operationId } = started;
  let sent = 0;
  const step: Step = (pacer) => {
    const { rows, bytes, isLast } = pages.take(pacer);
    if (rows.length > 0) {
      operation.send(
        new JsonText(`{"event":"operationStorageItems","operationId":"${operationId}","items":[${rows.join()}]}`),
      );
    }
    if (isLast) return operation.finish({ event: 'operationStorageDone', operationId });
    sent += bytes;
    if (!mayWait || sent < BYTES_BETWEEN_CONTINUES) return true;
    sent = 0;
    started.waiting = step;
    operation.send({ event: 'operationWaitingForContinue', operationId });
    return false;
  };
  return step;
}

export const chainHeadMethods: Method[] = [
  defineMethod({
    name: 'chainHead_v1_follow',
    summary: `Sends the latest blocks and every new one as ${FOLLOW_EVENT}, and pins them.`,
    params: { withRuntime: z.boolean() },
    result: z.string(),
    run: ({ withRuntime }, request) => new Follow(request, withRuntime).subscription.id,
  }),
  defineMethod({
    name: 'chainHead_v1_unfollow',
    summary: 'Ends a follow subscription and its operations, and unpins its blocks.',
    params: { followSubscription },
    result: z.null(),
    run: ({ followSubscription }, request) => Follow.find(request, followSubscription)?.subscription.close(),
  }),
  defineMethod({
    name: 'chainHead_v1_header',
    summary: "A pinned block's header in SCALE.",
    params: { followSubscription, hash },
    result: hexResult.nullable(),
    run({ followSubscription, hash }, request) {
      const follow = Follow.find(request, followSubscription);
      return follow && toHex(follow.pinned(hash).encodedHeader);
    },
  }),
  defineMethod({
    name: 'chainHead_v1_body',
    summary: "Starts an operation that sends a pinned block's extrinsics.",
    params: { followSubscription, hash },
    result: startResult(),
    run: (params, request) =>
      startOperation(request, params, (follow, block) => ({
        operationId: follow.start(request, block, 1, ({ operation, operationId }) => () => {
          const value = request.node.chain.body(block).map(toHex);
          return operation.finish({ event: 'operationBodyDone', operationId, value });
        }),
      })),
  }),
  defineMethod({
    name: 'chainHead_v1_call',
    summary: 'Starts an operation that calls a runtime API at a pinned block.',
    params: { followSubscription, hash, function: z.string(), callParameters: bytes },
    result: startResult(),
    run(params, request) {
      if (Follow.find(request, params.followSubscription)?.withRuntime === false)
        throw new ApiError(FollowCode.withoutRuntime, 'A runtime call needs a subscription with withRuntime set');
      return startOperation(request, params, (follow, block) => ({
        operationId: follow.start(request, block, 1, ({ operation, operationId }) => async () => {
          const output = await callRuntime(request.node, block, params.function, params.callParameters);
          return operation.finish({ event: 'operationCallDone', operationId, output });
        }),
      }));
    },
  }),
  defineMethod({
    name: 'chainHead_v1_storage',
    summary: "Starts an operation that sends values, hashes or Merkle values from a pinned block's storage.",
    params: { followSubscription, hash, items: listOf(storageQuery), childTrie: hex.optional() },
    result: startResult({ discardedItems: z.int() }),
    run: ({ items, childTrie, ...params }, request) =>
      startOperation(request, params, (follow, block) => {
        const queries = items.slice(0, follow.room);
        const pages = new Pages(storageItems(request.node.chain.state(block).trie, queries, childTrie));
        const operationId = follow.start(request, block, Math.max(queries.length, 1), (started) =>
          storageStep(started, pages, queries.some(asksForDescendants)),
        );
        return { operationId, discardedItems: items.length - queries.length };
      }),
  }),
  defineMethod({
    name: 'chainHead_v1_continue',
    summary: 'Lets a storage operation go on after operationWaitingForContinue.',
    params: { followSubscription, operationId },
    result: z.null(),
    run({ followSubscription, operationId }, request) {
      const started = Follow.find(request, followSubscription)?.operations.get(operationId);
      if (!started) return;
      const { operation, waiting } = started;
      if (!waiting) throw new ApiError(FollowCode.notWaiting, 'The operation is not waiting to be continued');
      started.waiting = undefined;
      operation.run(waiting);
    },
  }),
  defineMethod({
    name: 'chainHead_v1_stopOperation',
    summary: 'Interrupts an operation, if it is still running.',
    params: { followSubscription, operationId },
    result: z.null(),
    run: ({ followSubscription, operationId }, request) =>
      Follow.find(request, followSubscription)?.operations.get(operationId)?.operation.end(),
  }),
  defineMethod({
    name: 'chainHead_v1_unpin',
    summary: 'Unpins one block or several: all of them, or none.',
    params: {
      followSubscription,
      hashOrHashes: z.union([hash, listOf(hash)], { error: 'expected a 32-byte hash, or a list of them' }),
    },
    result: z.null(),
    run: ({ followSubscription, hashOrHashes }, request) =>
      Follow.find(request, followSubscription)?.unpin([hashOrHashes].flat()),
  }),
];
