import { checkIncluded, SIGNERS, startChain, submitUntilSealed, transferSigner } from '../harness/chain.js';
import { figure, median, millisecondsOf, target } from '../harness/measure.js';
import { using } from '../harness/servers.js';

export const title = '6,000 pre-signed transfers in bursts of 200, with finality at once and 10 blocks behind';

const [BURSTS, BURST] = [30, 200];
const LAG = 10;
const ROUNDS = 5;

/** Each burst is at least one block, so most of the transfers become final while the clock runs. */
function measure(bursts, lag) {
  return using(startChain(SIGNERS, '--finality', String(lag)), async ({ rpc, cpuMs }) => {
    const cpuBefore = cpuMs();
    const milliseconds = await millisecondsOf(async () => {
      for (const burst of bursts) await submitUntilSealed(rpc, burst);
    });
    const cpu = cpuMs() - cpuBefore;
    await checkIncluded(rpc, BURSTS * BURST);
    const { head, finalized } = await rpc.call('node_v1_status', {});
    if (head.number - finalized.number !== lag) throw new Error(`finality is not ${lag} blocks behind`);
    return { rate: (BURSTS * BURST * 1000) / milliseconds, cpu };
  });
}

export async function run() {
  const sign = await using(startChain(SIGNERS), ({ rpc }) => transferSigner(rpc));
  const bursts = Array.from({ length: BURSTS }, (_, nonce) =>
    Array.from({ length: BURST }, (_, sender) => sign(sender, nonce, sender + BURST)),
  );
  const [instant, lagging] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    instant.push(await measure(bursts, 0));
    lagging.push(await measure(bursts, LAG));
  }
  const of = (samples, field) => median(samples.map((sample) => sample[field]));
  figure('final at once', of(instant, 'rate'), 'transfers a second');
  figure(`a lag of ${LAG}`, of(lagging, 'rate'), 'transfers a second');
  figure(`a lag of ${LAG} / final at once, in the node's CPU time`, of(lagging, 'cpu') / of(instant, 'cpu'), 'x');
  target(`a lag of ${LAG} / final at once`, of(lagging, 'rate') / of(instant, 'rate'), { atLeast: 0.9 });
}
