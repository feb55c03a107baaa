import { xxhashAsHex } from '@polkadot/util-crypto';
import { signOffline } from '../../../support/wallet.ts';
import { known, nameOf, plain } from './notation.ts';

// Runs calls on a devnet one block at a time, and tells what each did.

const ABOUT_THE_EXTRINSIC = /^(balances\.(Withdraw|Deposit)|transactionPayment\.|system\.Extrinsic)/;

export const prefixOf = (...names) => `0x${names.map((name) => xxhashAsHex(name, 128).slice(2)).join('')}`;

export async function sign({ api, rpc }, signer, call, options = {}) {
  const nonce = await rpc.call('system_accountNextIndex', [known(signer).address]);
  return signOffline(api, call, known(signer), { nonce, ...options });
}

/** Submits signed bytes that will be alone in their block. `events` are the call's own; `all` has the rest too. */
export async function include({ api, rpc }, extrinsic) {
  const watch = await rpc.subscribe('author_submitAndWatchExtrinsic', [extrinsic]);
  const status = await watch.next((status) => status !== 'ready' && !status.inBlock);
  if (!status.finalized) throw new Error(`the transaction ended as ${JSON.stringify(status)}`);
  const records = await api.query.system.events();
  const last = records.findLast(({ phase }) => phase.isApplyExtrinsic).phase;
  const all = records.filter(({ phase }) => phase.eq(last)).map(({ event }) => plain(event));
  return {
    outcome: all.at(-1).dispatchError ?? 'ok',
    events: all.filter(({ event }) => !ABOUT_THE_EXTRINSIC.test(event)),
    fee: BigInt(all.at(-2).actualFee),
    all,
    ofBlock: records.filter(({ phase }) => !phase.isApplyExtrinsic).map(({ event }) => plain(event)),
  };
}

export const run = async (devnet, signer, call, options = {}) =>
  include(devnet, await sign(devnet, signer, call, options));

export const outcomeOf = async (devnet, signer, call) => (await run(devnet, signer, call)).outcome;

/** For the steps that only set a test up. */
export async function succeed(devnet, signer, ...calls) {
  const result = await run(devnet, signer, calls.length === 1 ? calls[0] : devnet.api.tx.utility.batchAll(calls));
  if (result.outcome !== 'ok') throw new Error(`the call failed with ${JSON.stringify(result.outcome)}`);
  return result;
}

/** Runs a call as root or, through `sudo_as`, as `who`, who then pays no fee. The outcome is the inner call's. */
export async function sudo(devnet, call, who = undefined) {
  const calls = devnet.api.tx.sudo;
  const { events } = await succeed(devnet, 'Alice', who ? calls.sudoAs(known(who).address, call) : calls.sudo(call));
  return { outcome: events.at(-1).sudoResult.Err ?? 'ok', events: events.slice(0, -1) };
}

export const headNumber = async ({ rpc }) => Number((await rpc.call('chain_getHeader')).number);

export const storageOf = async ({ rpc }, prefix = '0x') => new Map(await rpc.call('state_getPairs', [prefix]));

/** The keys that differ, with their new bytes or `null`. */
export function changesBetween(before, after) {
  const keys = [...new Set([...before.keys(), ...after.keys()])].filter((key) => before.get(key) !== after.get(key));
  return Object.fromEntries(keys.map((key) => [key, after.get(key) ?? null]));
}

/** Every account by its name, with its counts and balances side by side. */
export async function accountsOf(devnet) {
  const { registry } = devnet.api;
  const entries = [...(await storageOf(devnet, prefixOf('System', 'Account')))].map(([key, bytes]) => {
    const { data, ...counts } = plain(registry.createType('FrameSystemAccountInfo', bytes));
    const { flags: _, ...balances } = data;
    return [nameOf(registry.createType('AccountId32', `0x${key.slice(-64)}`)), { ...counts, ...balances }];
  });
  return Object.fromEntries(entries);
}

export const reservedBy = async (devnet, name) => BigInt((await accountsOf(devnet))[name].reserved);
