import { EventEmitter, once } from 'node:events';
import { createServer } from 'node:http';
import { text as textOf } from 'node:stream/consumers';
import WebSocket, { WebSocketServer } from 'ws';

// A public endpoint in front of a node of ours. Its rules can be changed at any time, as `proxy.rules.delayMs = 100`.

const DEFAULT_RULES = {
  /** Added to every answer and notification, so it is the time of a round. */
  delayMs: 0,
  /** Keys in a page; past it 4002. */
  pageKeys: 1000,
  /** Past it -32008. */
  responseBytes: 15 << 20,
  /** States kept before the head's; older ones get 4003. */
  keptStates: Infinity,
  /** Past it `rateCode`; a new connection then gets HTTP 429. */
  answersPerSecond: Infinity,
  rateCode: -32029,
  /** Whether `state_getChildReadProof` is served. Unsafe and new-style methods never are, nor are batches. */
  childProofs: true,
  /** Only every so-manieth finalized head is announced. */
  headsEvery: 1,
  /** Connections are refused. */
  isDown: false,
  /** With this value of `Retry-After`, new connections and POSTs get HTTP 429. */
  retryAfter: undefined,
  /** Nothing is answered or announced. */
  isStalled: false,
  /** `(method, result, params) => result`, for answers and notifications. */
  tamper: undefined,
  /** `(method, params) => 'drop' | 'stall' | {code, message} | undefined`, awaited before a request is passed on. */
  fault: undefined,
};

const SAFE_LEGACY = /^(chain|state|childstate|system|author|payment|account|rpc)_/;
const UNSAFE = /^(state_(getPairs|queryStorage|traceBlock)|author_removeExtrinsic|system_dryRun)$/;

/** Where a method names the block whose state it reads. */
const BLOCK_PARAMETER = {
  state_getReadProof: 1,
  state_getChildReadProof: 2,
  state_getStorage: 1,
  state_getStorageHash: 1,
  state_getStorageSize: 1,
  state_queryStorageAt: 1,
  state_getKeysPaged: 3,
  state_getMetadata: 0,
  state_getRuntimeVersion: 0,
  state_call: 2,
  childstate_getKeysPaged: 4,
  childstate_getStorage: 2,
  childstate_getStorageEntries: 2,
};

const PAGE_PARAMETER = { state_getKeysPaged: 1, childstate_getKeysPaged: 2 };

/** The hex text with one byte changed; `position` wraps around. */
export function changeByte(hex, position) {
  const digit = 2 + 2 * (position % (hex.length / 2 - 1));
  return hex.slice(0, digit) + (Number.parseInt(hex[digit], 16) ^ 1).toString(16) + hex.slice(digit + 1);
}

/** One call on a connection of its own, which the proxy neither delays nor counts. */
async function numberOf(target, hash) {
  const body = JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'chain_getHeader', params: [hash] });
  const headers = { 'content-type': 'application/json' };
  const { result } = await (await fetch(target.replace(/^ws/, 'http'), { method: 'POST', headers, body })).json();
  return result ? Number(result.number) : Infinity;
}

async function refusal({ rules, target }, { method, params = [] }) {
  if (!SAFE_LEGACY.test(method) || UNSAFE.test(method) || (method === 'state_getChildReadProof' && !rules.childProofs))
    return { code: -32601, message: 'Method not found' };
  if (method === 'state_subscribeStorage' && !params[0])
    return { code: -32601, message: 'RPC call is unsafe to be called externally' };
  const count = params[PAGE_PARAMETER[method]];
  if (count > rules.pageKeys)
    return { code: 4002, message: `count exceeds maximum value. value: ${count}, max: ${rules.pageKeys}` };
  const hash = params[BLOCK_PARAMETER[method]];
  if (hash && rules.keptStates < Infinity) {
    const [number, head] = await Promise.all([numberOf(target, hash), numberOf(target, null)]);
    if (number < head - rules.keptStates)
      return { code: 4003, message: `Client error: UnknownBlock: State already discarded for ${hash}` };
  }
  return undefined;
}

function serve(proxy, client, isOverRate) {
  const { rules } = proxy;
  const node = new WebSocket(proxy.target, { maxPayload: 0 });
  const opened = once(node, 'open').catch(() => {});
  const asked = new Map();
  const close = () => {
    client.terminate();
    node.terminate();
  };
  for (const socket of [client, node]) socket.on('error', close).on('close', close);

  const send = (text, round = 0) => {
    const deliver = () => {
      if (rules.isStalled) return;
      proxy.rounds = Math.max(proxy.rounds, round);
      proxy.bytes += text.length;
      client.send(text, { binary: false });
    };
    if (rules.delayMs > 0) setTimeout(deliver, rules.delayMs);
    else deliver();
  };
  const refuse = (id, error, round) => {
    proxy.refusals.push(error.code);
    send(JSON.stringify({ jsonrpc: '2.0', id, error }), round);
  };

  client.on('message', async (data) => {
    const request = JSON.parse(data);
    const round = proxy.rounds + 1;
    if (Array.isArray(request))
      return refuse(null, { code: -32005, message: 'Batched requests are not supported' }, round);
    proxy.calls.push(request.method);
    const fault = await rules.fault?.(request.method, request.params);
    if (fault === 'drop') return close();
    if (fault === 'stall') return;
    const tooFast = isOverRate() ? { code: rules.rateCode, message: 'Too Many Requests' } : undefined;
    const error = fault ?? tooFast ?? (await refusal(proxy, request).catch(close));
    if (error) return refuse(request.id, error, round);
    asked.set(request.id, { ...request, round });
    await opened;
    if (node.readyState === WebSocket.OPEN) node.send(data, { binary: false });
  });

  node.on('message', (data) => {
    // A large answer is parsed only if it must be, so that the proxy costs a benchmark little.
    const head = /^\{"jsonrpc":"2.0","id":(\d+),"result":/.exec(data.toString('latin1', 0, 64));
    const message = head && !rules.tamper ? { id: Number(head[1]) } : JSON.parse(data);
    const { method = message.method, params, round } = asked.get(message.id) ?? {};
    asked.delete(message.id);
    if (method === 'chain_finalizedHead' && Number(message.params.result.number) % rules.headsEvery !== 0) return;
    if (round && data.length > rules.responseBytes) {
      const error = {
        code: -32008,
        message: 'Response is too big',
        data: `Exceeded max limit of ${rules.responseBytes}`,
      };
      return refuse(message.id, error, round);
    }
    if (!rules.tamper || message.error) return send(data, round);
    const holder = message.params ?? message;
    holder.result = rules.tamper(method, holder.result, params);
    send(JSON.stringify(message), round);
  });
}

/**
 * Listens on loopback, at any path. `rounds` counts the longest chain of requests of which each came after the answer to
 * the one before; `calls` lists the methods asked, `refusals` the codes of its own errors, `bytes` what it has sent,
 * and `dials` the handshakes and POSTs.
 */
export async function startProxy(target, rules = {}) {
  let answered = [];
  const isFull = () => {
    answered = answered.filter((time) => time > performance.now() - 1000);
    return answered.length >= proxy.rules.answersPerSecond;
  };
  const isOverRate = () => proxy.rules.answersPerSecond < Infinity && (isFull() || !answered.push(performance.now()));
  /** The status and headers with which a handshake or a POST is refused. */
  const turnAway = () => {
    const { isDown, retryAfter } = proxy.rules;
    proxy.dials++;
    if (retryAfter !== undefined) return [429, { 'retry-after': retryAfter }];
    return isDown || isFull() ? [isDown ? 503 : 429, {}] : undefined;
  };
  const http = createServer(async (request, response) => {
    const [body, refused] = [await textOf(request), turnAway()];
    if (refused) return response.writeHead(...refused).end('<html>not now</html>');
    const client = Object.assign(new EventEmitter(), {
      send: (text) => response.end(text),
      terminate: () => response.writableEnded || response.destroy(),
    });
    serve(proxy, client, isOverRate);
    response.on('close', () => client.emit('close'));
    client.emit('message', body);
  });
  const verifyClient = (_, accept) => {
    const [status, headers] = turnAway() ?? [];
    accept(!status, status, undefined, headers);
  };
  const server = new WebSocketServer({ server: http, verifyClient });
  await once(http.listen(0, '127.0.0.1'), 'listening');
  const proxy = {
    url: `ws://127.0.0.1:${http.address().port}`,
    httpUrl: `http://127.0.0.1:${http.address().port}`,
    target,
    rules: { ...DEFAULT_RULES, ...rules },
    dials: 0,
    rounds: 0,
    bytes: 0,
    calls: [],
    refusals: [],
    /** Cuts every connection. */
    drop() {
      for (const client of server.clients) client.terminate();
      http.closeAllConnections();
    },
    async close() {
      proxy.drop();
      await new Promise((resolve) => http.close(resolve));
    },
  };
  server.on('connection', (client) => serve(proxy, client, isOverRate));
  return proxy;
}
