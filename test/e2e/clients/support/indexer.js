// Indexes blocks 0 to the given one with Subsquid's processor, and prints each as a line of JSON.
import { SubstrateBatchProcessor } from '@subsquid/substrate-processor';

const [url, last] = process.argv.slice(2);
const database = { connect: async () => ({ height: -1, hash: '0x' }), transact: (_, handle) => handle({}) };

function outline({ header, extrinsics, calls, events }) {
  return {
    height: header.height,
    hash: header.hash,
    specVersion: header.specVersion,
    timestamp: header.timestamp,
    extrinsics: extrinsics.map(({ hash, success, fee }) => ({ hash, success, fee: fee?.toString() })),
    calls: calls.map(({ name, address, success, origin }) => ({
      name,
      address,
      success,
      origin: origin?.value.__kind,
    })),
    events: events.map(({ name, callAddress }) => ({ name, callAddress })),
  };
}

new SubstrateBatchProcessor()
  .setRpcEndpoint(url)
  .setPrometheusPort({ host: '127.0.0.1', port: 0 })
  .setBlockRange({ from: 0, to: Number(last) })
  .includeAllBlocks()
  .setFields({
    block: { timestamp: true },
    extrinsic: { hash: true, success: true, fee: true },
    call: { success: true, origin: true },
  })
  .addCall({ extrinsic: true })
  .addEvent({})
  .run(database, async ({ blocks }) => {
    for (const block of blocks) console.log(JSON.stringify(outline(block)));
  });
