import { availableParallelism, cpus, totalmem } from 'node:os';
import { missed } from './harness/measure.js';

// `npm run bench` runs every scenario; `npm run bench -- scan start` runs those named.

const SCENARIOS = {
  transfers: '2,000 pre-signed transfers on one socket, first submit to sealed block, on a node just started',
  sustained: '50,000 transfers, sustained',
  latency: 'Submit to in-block, instant sealing',
  start: 'Start to first answer, and idle memory',
  storage: 'state_getStorage over HTTP, a warm set of 10,000 keys',
  scan: 'A full scan of a million accounts',
  pages: 'Pages, counts and offsets',
  subscriptions: 'Subscriptions',
  'full-blocks': 'Reads during full blocks',
  cluster: 'A cluster on three NATS servers',
};

const wanted = process.argv.slice(2);
const unknown = wanted.find((name) => !Object.hasOwn(SCENARIOS, name));
if (unknown) {
  console.error(`there is no scenario ${unknown}; choose from ${Object.keys(SCENARIOS).join(', ')}`);
  process.exit(1);
}

console.log(
  `${availableParallelism()} cores of ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.version}`,
);
for (const name of wanted.length > 0 ? wanted : Object.keys(SCENARIOS)) {
  console.log(`\n${SCENARIOS[name]} (${name})`);
  await (await import(`./scenarios/${name}.js`)).run();
}
console.log(missed.length > 0 ? `\nMissed: ${missed.join('; ')}` : '\nEvery target holds.');
