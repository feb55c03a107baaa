import { receiptOf, signAnvilTransfer, startAnvil } from '../harness/anvil.js';
import { SIGNERS, startChain, submitUntilSealed, transferSigner } from '../harness/chain.js';
import { chopsticksFigures } from '../harness/chopsticks.js';
import { figure, medians, millisecondsOf, target } from '../harness/measure.js';
import { using } from '../harness/servers.js';

export const title = 'Submit to in-block, instant sealing';

const TRANSFERS = 201;

async function medianMs(sign, submit) {
  const transfers = Array.from({ length: TRANSFERS }, (_, nonce) => sign(0, nonce, 1));
  return (await medians(TRANSFERS, { ms: (round) => millisecondsOf(() => submit(transfers[round])) })).ms;
}

export async function run() {
  const ours = await using(startChain(SIGNERS), async ({ rpc }) =>
    medianMs(await transferSigner(rpc), (transfer) => submitUntilSealed(rpc, [transfer])),
  );
  const anvil = await using(startAnvil(1), ({ rpc }) =>
    medianMs(signAnvilTransfer, async (transfer) =>
      receiptOf(rpc, await rpc.call('eth_sendRawTransaction', [transfer])),
    ),
  );
  const chopsticks = (await chopsticksFigures()).inBlockMs;
  figure('Espalier', ours, 'ms');
  figure('anvil', anvil, 'ms');
  figure('Chopsticks', chopsticks, 'ms');
  target('Espalier / Chopsticks', ours / chopsticks, { atMost: 0.02 });
}
