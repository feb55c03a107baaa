// Follows the chain with Subsquid's processor, and keeps a row for each transfer. Its database undoes the rows of
// retracted blocks, as TypeormDatabase does. After each update it prints its head, its finalized height and all its rows.
import { SubstrateBatchProcessor } from '@subsquid/substrate-processor';

let rows = [];

async function update(base, head, finalized, handle) {
  rows = rows.filter(({ height }) => height <= base.height);
  await handle();
  console.log(JSON.stringify({ head: head.hash, finalized: finalized.height, rows }));
}

const database = {
  supportsHotBlocks: true,
  connect: async () => ({ height: -1, hash: '0x', top: [] }),
  transact: ({ prevHead, nextHead }, handle) => update(prevHead, nextHead, nextHead, () => handle({})),
  transactHot2: ({ baseHead, newBlocks, finalizedHead }, handle) =>
    update(baseHead, newBlocks.at(-1), finalizedHead, () => handle({}, 0, newBlocks.length)),
};

new SubstrateBatchProcessor()
  .setRpcEndpoint(process.argv[2])
  .setPrometheusPort({ host: '127.0.0.1', port: 0 })
  .addEvent({ name: ['Balances.Transfer'] })
  .run(database, async ({ blocks }) => {
    for (const { header, events } of blocks)
      for (const { args } of events) rows.push({ height: header.height, block: header.hash, amount: args.amount });
  });
