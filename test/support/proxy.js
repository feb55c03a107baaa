import { EventEmitter, once } from 'node:events';
import { createServer } from 'node:http';
import { text as textOf } from 'node:stream/consumers';
import WebSocket, { WebSocketServer } from 'ws';

// A public endpoint in front of a node of ours. It refuses as a Substrate node was recorded to, and can add the faults of
// gateways. Its rules can be changed at any time, as `proxy.rules.delayMs = 100`.

const DEFAULT_RULES = {
  /** Added to every answer and notification, so it is the time of a round. */
  delayMs: 0,
  /** Keys in a page; past it 4002. */
  pageKeys: 1000,
  /** Past it -32008. */
  responseBytes: 15 << 20,
  /** States kept before the head's; Substrate keeps 255. With a limit, older and unknown blocks get its errors. */
  keptStates: Infinity,
  /** Past it `rateCode`; a new connection then gets HTTP 429. */
  answersPerSecond: Infinity,
  rateCode: -32029,
  /** Whether `state_getChildReadProof` is served. Unsafe and archive methods never are. */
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

const SERVED = /^(chain|state|childstate|system|author|payment|account|rpc|chainHead|chainSpec|transaction(Watch)?)_/;

/** The code with which each is refused. */
const UNSAFE = {
  state_getPairs: 4003,
  state_queryStorage: 4003,
  author_removeExtrinsic: -32601,
  system_dryRun: -32601,
};

const MAX_REQUEST_BYTES = 15 << 20;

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

const tooBig = (code, what, limit) => ({ code, message: `${what} is too big`, data: `Exceeded max limit of ${limit}` });

function noState(method, cause) {
  const asksRuntime = method === 'state_getMetadata' || method === 'state_getRuntimeVersion';
  return {
    code: 4003,
    message: `Client error: ${asksRuntime ? 'Api called for an unknown Block' : 'UnknownBlock'}: ${cause}`,
  };
}

function unknownBlock(method, hash) {
  const cause = `Header was not found in the database: ${hash}`;
  if (method === 'state_queryStorageAt')
    return {
      code: 4001,
      message: `Cannot resolve a block range ['"${hash}"' ... '"Some(${hash})"]. UnknownBlock: ${cause}`,
    };
  return noState(method, method === 'state_call' ? `Expect block number from id: Hash(${hash})` : cause);
}

/** The hex text with one byte changed; `position` wraps around. */
export function changeByte(hex, position) {
  const digit = 2 + 2 * (position % (hex.length / 2 - 1));
  return hex.slice(0, digit) + (Number.parseInt(hex[digit], 16) ^ 1).toString(16) + hex.slice(digit + 1);
}

/** One call on a connection of its own, which the proxy neither delays nor counts. */
async function ask(target, method, params) {
  const body = JSON.stringify({ jsonrpc: '2.0', id: 1, method, params });
  const headers = { 'content-type': 'application/json' };
  return (await (await fetch(target.replace(/^ws/, 'http'), { method: 'POST', headers, body })).json()).result;
}

async function numberOf(target, hash) {
  const header = await ask(target, 'chain_getHeader', [hash]);
  return header ? Number(header.number) : undefined;
}

/** Substrate does not limit a page of a child trie's keys, as a node of ours does. */
async function longChildPage(target, [child, prefix, count, after, hash]) {
  const keys = await ask(target, 'childstate_getKeys', [child, prefix, hash ?? null]);
  return keys.filter((key) => key > (after ?? '')).slice(0, count);
}

async function refusal({ rules, target }, { method, params = [] }) {
  if (!SERVED.test(method) || (method === 'state_getChildReadProof' && !rules.childProofs))
    return { code: -32601, message: 'Method not found' };
  if (method in UNSAFE || (method === 'state_subscribeStorage' && !params[0]))
    return { code: UNSAFE[method] ?? -32601, message: 'RPC call is unsafe to be called externally' };
  if (method === 'state_getKeysPaged' && params[1] > rules.pageKeys)
    return { code: 4002, message: `count exceeds maximum value. value: ${params[1]}, max: ${rules.pageKeys}` };
  const hash = params[BLOCK_PARAMETER[method]];
  if (hash && rules.keptStates < Infinity) {
    const [number, head] = await Promise.all([numberOf(target, hash), numberOf(target, null)]);
    if (number === undefined) return unknownBlock(method, hash);
    if (number < head - rules.keptStates) return noState(method, `State already discarded for ${hash}`);
  }
  return undefined;
}

/** Serves one request as a connection of its own. Gives `undefined` if that is dropped. */
function answerOnce(proxy, request, isOverRate) {
  const client = new EventEmitter();
  return new Promise((resolve) => {
    serve(proxy, Object.assign(client, { send: resolve, terminate: () => resolve(undefined) }), isOverRate);
    client.emit('message', request);
  }).finally(() => client.emit('close'));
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
    if (data.length > MAX_REQUEST_BYTES) return refuse(null, tooBig(-32007, 'Request', MAX_REQUEST_BYTES), round);
    if (Array.isArray(request)) {
      const answers = await Promise.all(request.map((each) => answerOnce(proxy, JSON.stringify(each), isOverRate)));
      return answers.includes(undefined) ? close() : send(`[${answers}]`, round);
    }
    proxy.calls.push(request.method);
    const fault = await rules.fault?.(request.method, request.params);
    if (fault === 'drop') return close();
    if (fault === 'stall') return;
    const tooFast = isOverRate() ? { code: rules.rateCode, message: 'Too Many Requests' } : undefined;
    const error = fault ?? tooFast ?? (await refusal(proxy, request).catch(close));
    if (error) return refuse(request.id, error, round);
    if (request.method === 'childstate_getKeysPaged' && request.params[2] > DEFAULT_RULES.pageKeys) {
      const result = await longChildPage(proxy.target, request.params);
      return send(JSON.stringify({ jsonrpc: '2.0', id: request.id, result }), round);
    }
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
    if (round && data.length > rules.responseBytes)
      return refuse(message.id, tooBig(-32008, 'Response', rules.responseBytes), round);
    if (message.error) return send(`${data}`.replace(': Exported method', ': Other: Exported method'), round);
    if (!rules.tamper) return send(data, round);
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
    const answer = await answerOnce(proxy, body, isOverRate);
    return answer === undefined ? response.destroy() : response.end(answer);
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
