import { StartError } from '../../base/errors.ts';
import type { Channel, ChannelListener } from './channel.ts';
import type { UpstreamError } from './errors.ts';
import { dialHttp } from './http.ts';
import { dialWebSocket } from './websocket.ts';

/** One of the places at which the upstream can be reached. */
export interface Endpoint {
  /** For logs and errors. */
  readonly label: string;
  /** The endpoint's last refusal that named a time to wait. All connections to the endpoint keep to that time. */
  refusal?: UpstreamError;
  /** Takes out of a text whatever of the address may be a secret. */
  redact(text: string): string;
  dial(listener: ChannelListener): Channel;
}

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

/** Its label is the scheme, host and port alone. */
export function endpointAt(address: string): Endpoint {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (!url || !/^(ws|http)s?:$/.test(url.protocol))
    throw new StartError('the URL of an upstream must begin with ws://, wss://, http:// or https:// and name a host');
  url.hash = '';
  const dial = url.protocol.startsWith('ws') ? dialWebSocket : dialHttp;
  const secrets = secretsOf(url);
  return {
    label: `${url.protocol}//${url.host}`,
    redact: (text) => secrets.reduce((rest, secret) => rest.replaceAll(secret, '***'), text),
    dial: (listener) => dial(url, listener),
  };
}
