import { blake2AsHex } from '@polkadot/util-crypto';
import { FUNDED, signer, UNKNOWN_HASH } from '../support/chain.ts';
import { brokenExtrinsics } from './reads.ts';

// The pool of a node that seals nothing.

export const WATCH = 'author_submitAndWatchExtrinsic';
export const WATCH_V1 = 'transactionWatch_v1_submitAndWatch';

const TIP = 10 ** 9;

/** Each way to submit gets bytes of its own, since Substrate remembers what it has refused. */
async function askRefusals({ ask, watch }, { api, sign, transfer }) {
  for (const [index, method] of ['author_submitExtrinsic', WATCH, WATCH_V1].entries()) {
    const call = () => transfer('Zoe', 10n ** 13n + BigInt(index));
    const era = api.createType('ExtrinsicEra', { current: 40, period: 64 });
    const refused = {
      'a bad signature': sign(call(), 'Ann', { genesisHash: UNKNOWN_HASH }),
      'no funds': sign(call(), 'Zoe'),
      'a tip beyond its funds': sign(call(), 'Ann', { tip: 10n ** 20n }),
      'an era to come': sign(call(), 'Ann', { era, blockHash: UNKNOWN_HASH }),
      'too long for a block': sign(api.tx.system.remark(`0x${`0${index}`.repeat(4_000_000)}`), 'Ann'),
      'a mandatory call': sign(api.tx.timestamp.set(index), 'Ann'),
      'an inherent': api.tx.timestamp.set(index).toHex(),
      unsigned: call().toHex(),
      ...brokenExtrinsics(sign(call(), FUNDED[index])),
      'no hex': '0xzz',
    };
    for (const [label, extrinsic] of Object.entries(refused)) {
      if (index === 0) await ask(method, label, [extrinsic]);
      else await (await watch(method, label, [extrinsic]))?.next();
    }
    if (index === 0) await ask(method, 'a bad signature again', [refused['a bad signature']]);
  }
}

async function askQueue({ ask, watch, rpc }, { sign, transfer }, settle) {
  const names = new Map();
  function payment(name, nonce, tip = 0) {
    const extrinsic = sign(transfer(), name, { nonce, tip });
    for (const key of [extrinsic, blake2AsHex(extrinsic)]) names.set(key, `${name} ${nonce}, tip ${tip}`);
    return extrinsic;
  }
  const named = (list) => list.map((each) => names.get(each));
  const send = async (method, label, extrinsic) => {
    const subscription = await watch(method, label, [extrinsic]);
    await subscription?.next();
    return subscription;
  };
  const pending = async (label) => {
    await settle();
    await ask('author_pendingExtrinsics', label, [], named);
  };

  for (const [method, name] of [
    [WATCH, 'Ann'],
    [WATCH_V1, 'Ben'],
  ]) {
    await send(method, 'ready, then replaced', payment(name, 0, TIP));
    await send(method, 'the same again', payment(name, 0, TIP));
    await send(method, 'an underbid', payment(name, 0));
    await send(method, 'future, then ready', payment(name, 2));
    await ask('system_accountNextIndex', `${name} with a gap`, [signer(name).address]);
    await send(method, 'fills the gap', payment(name, 1, 9 * TIP));
    await send(method, 'replaces', payment(name, 0, (name === 'Ann' ? 2 : 4) * TIP));
    await send(method, 'the replaced one again', payment(name, 0, TIP));
    await ask('system_accountNextIndex', `${name} with three`, [signer(name).address]);
  }
  await ask('author_submitExtrinsic', 'ready', [payment('Cat', 0, 3 * TIP)]);
  await ask('author_submitExtrinsic', 'the same again', [payment('Cat', 0, 3 * TIP)]);
  await ask('author_submitExtrinsic', 'an equal bid', [sign(transfer('Ann'), 'Cat', { tip: 3 * TIP })]);
  await pending('by tip and nonce');

  await send(WATCH, 'future, with a rival', payment('Dan', 1));
  await send(WATCH, 'future, and outbids', payment('Dan', 1, 5 * TIP));
  await send(WATCH, 'future, and underbids', payment('Dan', 1, TIP));
  await send(WATCH, 'frees the rivals', payment('Dan', 0, 6 * TIP));
  await pending('after rivals in the future queue');

  const remove = (label, items) => ask('author_removeExtrinsic', label, [items], (hashes) => named(hashes).sort());
  await remove('with its dependant', [{ hash: blake2AsHex(payment('Ann', 1, 9 * TIP)) }]);
  await remove('by its bytes', [{ extrinsic: payment('Ben', 2) }]);
  await remove('an unknown one', [{ hash: UNKNOWN_HASH }]);
  await pending('after removals');
  await ask('author_submitExtrinsic', 'a removed one again', [payment('Ben', 2)]);
  await rpc.call('author_removeExtrinsic', [[{ extrinsic: payment('Ben', 2) }]]);

  for (const [method, ending, nonce] of [
    [WATCH, 'author_unwatchExtrinsic', 0],
    [WATCH_V1, 'transactionWatch_v1_unwatch', 1],
  ]) {
    const { id } = await send(method, 'to be unwatched', payment('Eli', nonce, 2 * TIP));
    await ask(ending, 'a running one', [id]);
    await ask(ending, 'an ended one', [id]);
  }
  const id = await ask('transaction_v1_broadcast', 'ready', [payment('Fay', 0, TIP)], (result) => typeof result);
  await ask('transaction_v1_broadcast', 'no extrinsic', ['0x00ff'], (result) => typeof result);
  await settle();
  await ask('system_accountNextIndex', 'after unwatching', [signer('Eli').address]);
  await ask('system_accountNextIndex', 'after a broadcast', [signer('Fay').address]);
  await ask('transaction_v1_stop', 'a running one', [id]);
  await settle();
  await ask('transaction_v1_stop', 'an ended one', [id]);
  await ask('system_accountNextIndex', 'after a stopped broadcast', [signer('Fay').address]);
}

export const POOL_LIMIT = 40;

async function askFullPool({ ask, rpc }, { sign, transfer }, settle) {
  const bid = (name, nonce, tip) => [sign(transfer(), name, { nonce, tip })];
  const room = POOL_LIMIT - (await rpc.call('author_pendingExtrinsics')).length;
  for (let nonce = 1; nonce <= room; nonce++) await rpc.call('author_submitExtrinsic', bid('Fay', nonce, TIP));
  await ask('author_submitExtrinsic', 'a full pool, no tip', bid('Dan', 2, 0));
  await settle();
  await ask('author_pendingExtrinsics', 'a full pool', [], ({ length }) => length);
  await ask('author_submitExtrinsic', 'a full pool, an equal bid', bid('Cat', 1, TIP));
  await settle();
  await ask('author_pendingExtrinsics', 'after an equal bid', [], ({ length }) => length);
}

export async function askPool(transcript, chain, settle) {
  await askRefusals(transcript, chain);
  await askQueue(transcript, chain, settle);
  await askFullPool(transcript, chain, settle);
}
