import type { Settings } from '../node/options.ts';
import { launch } from '../node/start.ts';
import { printBanner } from './banner.ts';
import { onStopSignal } from './signals.ts';

/** Runs the node until a signal stops it. Throws if it cannot start, or has to stop itself. */
export async function runNode(settings: Settings): Promise<void> {
  const launched = await launch(settings);
  const { node } = launched;
  onStopSignal(node.close);
  // Launchers of Substrate nodes wait for this line, and read the port from it.
  process.stderr.write(`Running JSON-RPC server: addr=127.0.0.1:${node.port}\n`);
  printBanner(launched, settings);
  const failure = await node.stopped;
  if (failure) throw failure;
  launched.services.log.info('stopped');
}
