import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import WebSocket from 'ws';

/** Polls until `probe` gives something truthy, and gives that. */
export async function until(probe, what = 'a condition', timeoutMs = 60_000) {
  for (const deadline = Date.now() + timeoutMs; Date.now() < deadline; await setTimeout(5)) {
    const found = await probe();
    if (found) return found;
  }
  throw new Error(`gave up waiting for ${what}`);
}

const failure = (error) => Object.assign(new Error(error.message), error);

/** One JSON-RPC call over HTTP. A refusal rejects with an error that has its `code` and `data`. */
export async function httpCall(httpUrl, method, params = []) {
  const body = JSON.stringify({ jsonrpc: '2.0', id: 1, method, params });
  const response = await fetch(httpUrl, { method: 'POST', headers: { 'content-type': 'application/json' }, body });
  const { result, error } = await response.json();
  if (error) throw failure(error);
  return result;
}

/** A bare JSON-RPC client over WebSocket. A notification that comes before its subscription's id throws. */
export async function connect(url, options = {}) {
  const socket = new WebSocket(url, options);
  await once(socket, 'open');
  const waiting = new Map();
  const inboxes = new Map();
  let lastId = 0;
  socket.on('error', () => {});
  socket.on('message', (data) => {
    const { id, result, error, params } = JSON.parse(data.toString());
    if (params) return inboxes.get(params.subscription).push(params.result);
    const { resolve, reject, inbox } = waiting.get(id) ?? {};
    waiting.delete(id);
    if (inbox && !error) inboxes.set(result, inbox);
    return error ? reject?.(failure(error)) : resolve?.(result);
  });
  const closed = new Promise((resolve) => socket.on('close', resolve)).then((code) => {
    for (const { reject } of waiting.values()) reject(new Error('the connection closed'));
    return code;
  });
  const call = (method, params = [], inbox = undefined) =>
    new Promise((resolve, reject) => {
      if (socket.readyState !== WebSocket.OPEN) return reject(new Error('the connection closed'));
      waiting.set(++lastId, { resolve, reject, inbox });
      socket.send(JSON.stringify({ jsonrpc: '2.0', id: lastId, method, params }));
    });
  return {
    socket,
    closed,
    call: (method, params = []) => call(method, params),
    /** `events` fills as notifications come; `next` waits for the first unread one that matches. */
    async subscribe(method, params = []) {
      const events = [];
      const id = await call(method, params, events);
      let read = 0;
      const next = async (matches = (_event) => true) => {
        await until(() => {
          while (read < events.length && !matches(events[read])) read++;
          return read < events.length;
        }, `a notification of ${method}`);
        return events[read++];
      };
      return { id, events, next };
    },
    close: () => {
      socket.terminate();
      return closed;
    },
  };
}
