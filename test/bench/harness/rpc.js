import { once } from 'node:events';
import WebSocket from 'ws';

/** A client that does as little as it can, since it shares the machine with what it measures. */
export async function connect(port) {
  const socket = new WebSocket(`ws://127.0.0.1:${port}`, { perMessageDeflate: false, skipUTF8Validation: true });
  const upgraded = once(socket, 'upgrade');
  upgraded.catch(() => {});
  await once(socket, 'open');
  const [{ socket: tcp }] = await upgraded;
  const waiting = new Map();
  let lastId = 0;
  const client = {
    onNotification: (_result) => {},
    call: (method, params = []) =>
      new Promise((resolve, reject) => {
        waiting.set(++lastId, { resolve, reject });
        socket.send(JSON.stringify({ jsonrpc: '2.0', id: lastId, method, params }));
      }),
    /** One call for each value, all sent at once. */
    callEach(method, values) {
      tcp.cork();
      const calls = values.map((value) => client.call(method, [value]));
      tcp.uncork();
      return Promise.all(calls);
    },
    notified: (matches) =>
      new Promise((resolve) => {
        client.onNotification = (result) => matches(result) && resolve(result);
      }),
    close: () => socket.terminate(),
  };
  socket.on('message', (data) => {
    const { id, result, error, params } = JSON.parse(data.toString());
    if (params) return client.onNotification(params.result);
    const call = waiting.get(id);
    waiting.delete(id);
    return error ? call.reject(new Error(JSON.stringify(error))) : call.resolve(result);
  });
  socket.on('error', () => {});
  socket.on('close', () => {
    for (const call of waiting.values()) call.reject(new Error('the connection closed'));
  });
  return client;
}
