import WebSocket from 'ws';
import { StartError } from '../../base/errors.ts';
import type { UpstreamFault } from './errors.ts';

/** Carries JSON-RPC texts both ways. What is sent before it is open waits. */
export interface Channel {
  send(text: string): void;
  close(): void;
}

export interface ChannelListener {
  onText(text: string): void;
  /** Also if it never opened. It is not called during `dial`. */
  onClose(reason: string, fault: UpstreamFault): void;
}

/** One of the places at which the upstream can be reached. */
export interface Endpoint {
  /** For logs and errors. */
  readonly label: string;
  /** Takes out of a text whatever of the address may be a secret. */
  redact(text: string): string;
  dial(listener: ChannelListener): Channel;
}

/** Well above the 15 MiB that Substrate sends at most by default. */
const LARGEST_MESSAGE_BYTES = 64 << 20;
const MESSAGE_TOO_BIG = 1009;
/** Shorter parts of a URL are words such as `ws` and `rpc`. */
const SHORTEST_SECRET = 4;

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** Providers put a key in the path, the query or the login. */
function secretsOf({ username, password, pathname, search }: URL): string[] {
  const values = search.split(/[?&]/).map((pair) => pair.slice(pair.indexOf('=') + 1));
  const login = username || password ? Buffer.from(decoded(`${username}:${password}`)).toString('base64') : '';
  return [login, username, password, ...pathname.split('/'), ...values]
    .flatMap((part) => [part, decoded(part)])
    .filter((part) => part.length >= SHORTEST_SECRET)
    .sort((left, right) => right.length - left.length);
}

function dial(url: URL, listener: ChannelListener): Channel {
  const socket = new WebSocket(url, { maxPayload: LARGEST_MESSAGE_BYTES, perMessageDeflate: false });
  const unsent: string[] = [];
  let failure: Error | undefined;
  socket.on('open', () => {
    for (const text of unsent.splice(0)) socket.send(text);
  });
  socket.on('message', (data) => listener.onText(data.toString()));
  socket.on('error', (error) => {
    failure ??= error;
  });
  socket.on('close', (code) => {
    const reason = failure?.message || (failure && 'it cannot be dialled') || 'it closed the connection';
    if (code === MESSAGE_TOO_BIG || failure instanceof RangeError) listener.onClose(reason, 'tooLarge');
    else listener.onClose(reason, 'unreachable');
  });
  return {
    send: (text) => void (socket.readyState === WebSocket.CONNECTING ? unsent.push(text) : socket.send(text)),
    close: () => socket.terminate(),
  };
}

/** Its label is the scheme, host and port alone. */
export function webSocketEndpoint(address: string): Endpoint {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (!url || !['ws:', 'wss:'].includes(url.protocol))
    throw new StartError('the URL of an upstream must begin with ws:// or wss:// and name a host');
  url.hash = '';
  const secrets = secretsOf(url);
  return {
    label: `${url.protocol}//${url.host}`,
    redact: (text) => secrets.reduce((rest, secret) => rest.replaceAll(secret, '***'), text),
    dial: (listener) => dial(url, listener),
  };
}
