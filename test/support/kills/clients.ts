import { setTimeout } from 'node:timers/promises';
import { compactToU8a, hexToU8a, u8aConcat, u8aToHex } from '@polkadot/util';
import { blake2AsHex } from '@polkadot/util-crypto';
import { extrinsic, signerOf } from '../extrinsics.ts';
import { resumePoint } from '../watch-checks.ts';
import { SLOTS } from './workloads.ts';

// Each client runs on its own connection until that closes, and writes into the history what it sends and is told.

/** Written to make a block unique. */
const MARK_KEY = '0x6d61726b';

/** The node's refusal, or `undefined` for an answer. A closed connection is thrown on. */
const refusalOf = (call) =>
  call.then(
    () => undefined,
    (error) => (error.code === undefined ? Promise.reject(error) : error),
  );

/** Sends one write, which is different from every other, and gives the refusal, if any. */
export async function submit(rpc, { history, random, context }, wallet, { nonce, tip = 0, mayRemove = true }) {
  const serial = history.transactions.size;
  const slot = random.below(SLOTS);
  const value =
    mayRemove && random.chance(0.2) ? undefined : u8aToHex(u8aConcat(compactToU8a(serial), random.bytes(60)));
  const { call, afterTip } = history.workload;
  const write = { owner: wallet.address, slot, value };
  // The serial number in the tip tells two removals of one key apart.
  const hex = extrinsic(context, signerOf(wallet), call(write), { nonce, tip: tip + serial, afterTip });
  const transaction = { ...write, hash: blake2AsHex(hexToU8a(hex)), nonce, statuses: [] };
  history.transactions.set(transaction.hash, transaction);
  const watch = async () => {
    transaction.statuses = (await rpc.subscribe('author_submitAndWatchExtrinsic', [hex])).events;
  };
  const refusal = await refusalOf(random.chance(0.7) ? watch() : rpc.call('author_submitExtrinsic', [hex]));
  transaction.outcome = refusal ? 'refused' : 'acknowledged';
  return refusal;
}

/** Mostly the next nonce; at times one that must wait, or a replacement. It begins with one that waits. */
export async function runWallet(rpc, run, wallet) {
  const { random } = run;
  for (let ahead = 3; ; ahead = random.chance(0.15) ? 1 + random.below(3) : 0) {
    const nonce = ahead + (await rpc.call('system_accountNextIndex', [wallet.address]));
    await submit(rpc, run, wallet, { nonce });
    if (random.chance(0.15)) await submit(rpc, run, wallet, { nonce, tip: 1_000_000 });
  }
}

function hashOfHeader({ parentHash, number, stateRoot, extrinsicsRoot, digest: { logs } }) {
  return blake2AsHex(
    u8aConcat(parentHash, compactToU8a(Number(number)), stateRoot, extrinsicsRoot, compactToU8a(logs.length), ...logs),
  );
}

export async function runHeadWatcher(rpc, { history }) {
  const { events } = await rpc.subscribe('chain_subscribeNewHeads');
  await rpc.closed;
  for (const header of events) history.announced.set(hashOfHeader(header), 'chain_newHead');
}

/** `place` keeps the scan that a kill cuts off, and its cursor is used on the next node. */
export async function runScanner(rpc, { history, random }, place) {
  for (;;) {
    const { cursor, block, entries = [] } = place.scan ?? {};
    const readPage = async () => {
      const page = await rpc.call('ordered_v1_range', {
        map: history.workload.map,
        limit: 1 + random.below(12),
        cursor,
      });
      history.announced.set(page.block.hash, 'a scan');
      place.scan = { cursor: page.cursor, block: block ?? page.block.hash, entries: [...entries, ...page.entries] };
    };
    const refusal = await refusalOf(readPage());
    if (refusal || !place.scan.cursor) {
      history.scans.push(refusal ? { block, code: refusal.code } : place.scan);
      place.scan = undefined;
    }
    await setTimeout(random.below(10));
  }
}

/** Resumes the reader in `place`. If its block is pruned or undone, a new reader begins with a snapshot. */
export async function resumeReader(rpc, { history }, place) {
  const after = place.reader?.connections.map(({ events }) => resumePoint(events)).findLast(Boolean)?.hash;
  if (!place.reader) {
    place.reader = { connections: [] };
    history.readers.push(place.reader);
  }
  const subscribe = async () => {
    const { events } = await rpc.subscribe('ordered_v1_subscribe', {
      map: history.workload.map,
      ...(after ? { after } : { snapshot: true }),
    });
    place.reader.connections.push({ after, events });
  };
  const refusal = await refusalOf(subscribe());
  if (!refusal) return;
  if (!after) throw refusal;
  place.reader.code = refusal.code;
  place.reader = undefined;
  await resumeReader(rpc, { history }, place);
}

/** Goes back now and then. Sealing is paused meanwhile, so that every block is on record before it is undone. */
export async function runReverter(rpc, { history, random }, longestPauseMs) {
  for (;;) {
    await setTimeout(random.below(longestPauseMs));
    await rpc.call('dev_setBlockBuildMode', ['Manual']);
    history.announced.set(await rpc.call('dev_newBlock'), 'dev_newBlock');
    const head = await rpc.call('dev_setStorage', [[[MARK_KEY, u8aToHex(random.bytes(8))]]]);
    history.announced.set(head, 'dev_setStorage');
    const chain = await history.learnChain(rpc, head);
    const to = Math.max(1, chain.length - 2 - random.below(4));
    const revert = { undone: chain.slice(to + 1).map(({ hash }) => hash), outcome: undefined };
    history.reverts.push(revert);
    revert.outcome = (await refusalOf(rpc.call('dev_setHead', [to]))) ? 'refused' : 'done';
    await rpc.call('dev_setBlockBuildMode', ['Instant']);
  }
}
