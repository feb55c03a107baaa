import { peerIdOf } from '../api/rpc/legacy/system.ts';
import { launchNetwork, type NetworkOptions } from '../node/network/start.ts';
import type { Settings } from '../node/options.ts';
import { OPTIONS } from '../node/options.ts';
import { type Launched, launch } from '../node/start.ts';
import { printBanner } from './banner.ts';
import { givenVariables } from './flags.ts';
import { onStopSignal } from './signals.ts';

/** Launchers of Substrate nodes wait for these lines, and read the port from the last. */
function printLauncherLines({ node, services }: Launched): void {
  // subxt's launcher asks for the peer-to-peer library's lines, and waits for ever without them.
  if (/libp2p|litep2p/.test(process.env.RUST_LOG ?? '')) {
    process.stderr.write(`Local node identity is: ${peerIdOf(services)}\n`);
    process.stderr.write('New listen address: /ip4/127.0.0.1/tcp/0 (none: there is no peer-to-peer network)\n');
  }
  process.stderr.write(`Running JSON-RPC server: addr=127.0.0.1:${node.port}\n`);
}

/** Runs the node until a signal stops it. Throws if it cannot start, or has to stop itself. */
export async function runNode(settings: Settings): Promise<void> {
  const launched = await launch(settings);
  const { node } = launched;
  onStopSignal(node.close);
  printLauncherLines(launched);
  printBanner(launched, settings);
  const failure = await node.stopped;
  if (failure) throw failure;
  launched.services.log.info('stopped');
}

/** The same for a network, which stops as a whole. */
export async function runNetwork(options: NetworkOptions): Promise<void> {
  const { network, chains } = await launchNetwork(options, { variables: (given) => givenVariables(OPTIONS, given) });
  onStopSignal(network.close);
  for (const { launched, settings } of chains) {
    printLauncherLines(launched);
    printBanner(launched, settings);
  }
  const failure = await network.stopped;
  if (failure) throw failure;
  for (const { launched } of chains) launched.services.log.info('stopped');
}
