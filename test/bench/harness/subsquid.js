// Reads every event up to a block with Subsquid's processor, stores nothing, and prints their number.
import { SubstrateBatchProcessor } from '@subsquid/substrate-processor';

const [url, last] = process.argv.slice(2);
const database = { connect: async () => ({ height: -1, hash: '0x' }), transact: (_, handle) => handle({}) };
let events = 0;
process.on('exit', () => console.log(events));

new SubstrateBatchProcessor()
  .setRpcEndpoint(url)
  .setPrometheusPort({ host: '127.0.0.1', port: 0 })
  .setBlockRange({ from: 0, to: Number(last) })
  .addEvent({})
  .run(database, async ({ blocks }) => {
    for (const block of blocks) events += block.events.length;
  });
