import type { IncomingHttpHeaders } from 'node:http';
import { isIP } from 'node:net';

/** Which web pages may call the node. */
export interface OriginPolicy {
  /** `undefined` for the default: local pages, browser extensions and two well-known consoles. */
  origins: readonly string[] | 'all' | undefined;
  isLoopback: boolean;
}

const EXTENSION = /^(chrome|moz|safari-web)-extension:\/\//;
const USUAL_HOST = /^(127\.0\.0\.1|localhost)(:\d+)?$/;
const CONSOLES = ['https://polkadot.js.org', 'https://dev.papi.how'];

function parsed(url: string): URL | undefined {
  return URL.canParse(url) ? new URL(url) : undefined;
}

function isLocalName(hostname: string): boolean {
  return /^(localhost|.+\.localhost|127\.\d+\.\d+\.\d+|\[::1\]|0\.0\.0\.0)$/.test(hostname);
}

/**
 * An IP address, or a name that public DNS cannot hold, such as a container's. Nobody outside can point such a name at
 * this machine.
 */
function isPrivateName(hostname: string): boolean {
  return /^[^.]+$|\.(internal|localhost)$/.test(hostname) || isIP(hostname.replace(/^\[|\]$/g, '')) !== 0;
}

/** A listed origin may end in `:*` for any port. */
function isListed(origins: readonly string[], origin: string): boolean {
  return origins.includes(origin) || origins.includes(`${origin.replace(/:\d+$/, '')}:*`);
}

export function allowsOrigin({ origins }: OriginPolicy, origin: string, host: string | undefined): boolean {
  if (origins === 'all') return true;
  const url = parsed(origin);
  // Some WebSocket libraries name the URL that they connect to. No page has such an origin.
  if (url?.protocol === 'ws:' || url?.protocol === 'wss:') return true;
  const isWeb = url?.protocol === 'http:' || url?.protocol === 'https:';
  // The node's own page, or a library that repeats the host. A public name proves neither, since its owner can point
  // the name at this machine.
  const isOwn = isWeb && url.host === parsed(`${url.protocol}//${host ?? ''}`)?.host;
  if (isOwn && isPrivateName(url.hostname)) return true;
  if (origins) return isListed(origins, origin.toLowerCase());
  return (isWeb && isLocalName(url.hostname)) || EXTENSION.test(origin) || CONSOLES.includes(origin);
}

/**
 * A page sends no `Origin` with an image, a script or a `no-cors` GET, but the browser still marks the request as
 * cross-site.
 */
export function allowsUnnamedPage({ origins }: OriginPolicy, headers: IncomingHttpHeaders): boolean {
  return headers['sec-fetch-site'] !== 'cross-site' || headers['sec-fetch-mode'] === 'navigate' || origins === 'all';
}

/** On loopback, a request under a public name comes from a page whose DNS was pointed here. */
export function allowsHost({ origins, isLoopback }: OriginPolicy, host: string | undefined): boolean {
  if (!isLoopback || origins === 'all' || host === undefined || USUAL_HOST.test(host)) return true;
  const hostname = host.toLowerCase().replace(/:\d+$/, '');
  return (
    isPrivateName(hostname) ||
    (origins ?? []).some((origin) => parsed(origin.replace(/:\*$/, ''))?.hostname === hostname)
  );
}
