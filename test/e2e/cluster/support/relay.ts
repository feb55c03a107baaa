import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';

/** The network between one node and a NATS server, which a test can make fail. */
export async function startRelay(port) {
  const sockets = new Set();
  let isDown = false;
  const relay = {
    url: '',
    /** Each says whether a piece of data goes through, or gives what goes in its place. */
    toServer: (_data) => true,
    toNode: (_data) => true,
    /** Breaks the present connections. */
    reset() {
      for (const socket of sockets) socket.destroy();
      relay.toServer = relay.toNode = () => true;
    },
    down() {
      isDown = true;
      relay.reset();
    },
    up() {
      isDown = false;
    },
  };
  const server = createServer({ noDelay: true }, (node) => {
    if (isDown) return void node.destroy();
    const nats = connect({ port, host: '127.0.0.1', noDelay: true });
    for (const [from, to, filter] of [
      [node, nats, 'toServer'],
      [nats, node, 'toNode'],
    ]) {
      sockets.add(from);
      from.on('data', (data) => {
        const verdict = relay[filter](data);
        if (verdict) to.write(verdict === true ? data : verdict);
      });
      from.on('error', () => {}).on('close', () => sockets.delete(from) && to.destroy());
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  relay.url = `nats://127.0.0.1:${server.address().port}`;
  onTestFinished(() => {
    relay.down();
    server.close();
  });
  return relay;
}
