import { peerIdOf } from '../api/rpc/legacy/system.ts';
import type { Settings } from '../node/options.ts';
import { type Launched, launch } from '../node/start.ts';
import { printBanner } from './banner.ts';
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
