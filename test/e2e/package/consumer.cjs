const { startNode } = require('espalier-node');

async function main() {
  const upstream = await startNode({ config: process.argv[2] });
  const mirror = await startNode({ mirror: upstream.url, tmp: true, rpcPort: 0 });
  const { kind, runtime } = await (await fetch(`${mirror.httpUrl}/v1/status`)).json();
  await mirror.close();
  await upstream.close();
  console.log(`${kind} of ${runtime.specName}`);
}

void main();
