import { sr25519_sign, sr25519_verify } from '@polkadot-labs/schnorrkel-wasm';
import { receiptOf, signAnvilTransfer, startAnvil } from '../harness/anvil.js';
import {
  checkIncluded,
  digest,
  SIGNERS,
  signer,
  startChain,
  submitUntilSealed,
  transferSigner,
} from '../harness/chain.js';
import { chopsticksFigures } from '../harness/chopsticks.js';
import { figure, medians, millisecondsOf, target } from '../harness/measure.js';
import { using } from '../harness/servers.js';

export const title = '2,000 pre-signed transfers on one socket, first submit to sealed block, on a node just started';

const TRANSFERS = 2000;
const ROUNDS = 3;

const perSecond = async (work) => (TRANSFERS * 1000) / (await millisecondsOf(work));

const signAll = (sign, senders) =>
  Array.from({ length: TRANSFERS }, (_, index) =>
    sign(index % senders, Math.floor(index / senders), (index + 1) % TRANSFERS),
  );

function espalier(transfers, sealing) {
  return using(startChain(SIGNERS, '--sealing', sealing), async ({ rpc }) => {
    const rate = await perSecond(async () => {
      if (sealing === 'instant') return submitUntilSealed(rpc, transfers);
      await rpc.callEach('author_submitExtrinsic', transfers);
      return rpc.call('dev_newBlock');
    });
    await checkIncluded(rpc, TRANSFERS);
    return rate;
  });
}

/** On request is its faster mode by far: mining by itself, it needs minutes for 2,000 senders. */
function anvil(transfers, senders) {
  return using(startAnvil(senders, '--no-mining'), ({ rpc }) =>
    perSecond(async () => {
      const hashes = await rpc.callEach('eth_sendRawTransaction', transfers);
      await rpc.call('evm_mine');
      await receiptOf(rpc, hashes.at(-1));
    }),
  );
}

function signatureFloor() {
  const { secret, publicKey } = signer(0);
  const message = digest('message');
  const signature = sr25519_sign(publicKey, secret, message);
  return perSecond(() => {
    for (let left = TRANSFERS; left > 0; left--) sr25519_verify(publicKey, message, signature);
  });
}

export async function run() {
  const sign = await using(startChain(SIGNERS), ({ rpc }) => transferSigner(rpc));
  const chopsticks = (await chopsticksFigures()).transferRate;
  figure('the sr25519 check alone, on one core', await signatureFloor(), 'a second');
  figure('Chopsticks', chopsticks, 'transfers a second');
  for (const senders of [1, TRANSFERS]) {
    const [ours, theirs] = [signAll(sign, senders), signAll(signAnvilTransfer, senders)];
    const rates = await medians(ROUNDS, {
      'Espalier, instant sealing': () => espalier(ours, 'instant'),
      'Espalier, one block on request': () => espalier(ours, 'manual'),
      'anvil, one block on request': () => anvil(theirs, senders),
    });
    const label = senders === 1 ? 'one sender' : `${senders} senders`;
    for (const [name, rate] of Object.entries(rates)) figure(`${label}: ${name}`, rate, 'transfers a second');
    const [instant, manual, peer] = Object.values(rates);
    target(`${label}: instant sealing / anvil`, instant / peer, { atLeast: 1 });
    target(`${label}: one block on request / anvil`, manual / peer, { atLeast: 1 });
    target(`${label}: our slower mode / Chopsticks`, Math.min(instant, manual) / chopsticks, { atLeast: 300 });
  }
}
