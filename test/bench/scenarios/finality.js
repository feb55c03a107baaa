import { checkIncluded, SIGNERS, startChain, submitUntilSealed, transferSigner } from '../harness/chain.js';
import { figure, medians, millisecondsOf, target } from '../harness/measure.js';
import { using } from '../harness/servers.js';

export const title = '6,000 pre-signed transfers in bursts of 200, with finality at once and 10 blocks behind';

const [BURSTS, BURST] = [30, 200];
const LAG = 10;
const ROUNDS = 5;

/** Each burst is at least one block, so most of the transfers become final while the clock runs. */
function rateOf(bursts, finality) {
  return using(startChain(SIGNERS, '--finality', String(finality)), async ({ rpc }) => {
    const milliseconds = await millisecondsOf(async () => {
      for (const burst of bursts) await submitUntilSealed(rpc, burst);
    });
    await checkIncluded(rpc, BURSTS * BURST);
    const { head, finalized } = await rpc.call('node_v1_status', {});
    if (head.number - finalized.number !== finality) throw new Error(`finality is not ${finality} blocks behind`);
    return (BURSTS * BURST * 1000) / milliseconds;
  });
}

export async function run() {
  const sign = await using(startChain(SIGNERS), ({ rpc }) => transferSigner(rpc));
  const bursts = Array.from({ length: BURSTS }, (_, nonce) =>
    Array.from({ length: BURST }, (_, sender) => sign(sender, nonce, sender + BURST)),
  );
  const { instant, lagging } = await medians(ROUNDS, {
    instant: () => rateOf(bursts, 0),
    lagging: () => rateOf(bursts, LAG),
  });
  figure('final at once', instant, 'transfers a second');
  figure(`a lag of ${LAG}`, lagging, 'transfers a second');
  target(`a lag of ${LAG} / final at once`, lagging / instant, { atLeast: 0.9 });
}
