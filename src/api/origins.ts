import type { IncomingHttpHeaders } from 'node:http';
import { isIP } from 'node:net';

/** Which web pages may call the node. */
export interface OriginPolicy {
  /** `undefined` for the default: local pages, browser extensions and the polkadot.js apps site. */
  origins: readonly string[] | 'all' | undefined;
  isLoopback: boolean;
}

const EXTENSION = /^(chrome|moz|safari-web)-extension:\/\//;
const POLKADOT_JS_APPS = 'https://polkadot.js.org';

function parsed(url: string): URL | undefined {
  return URL.canParse(url) ? new URL(url) : undefined;
}

function isLocalName(hostname: string): boolean {
  return /^(localhost|.+\.localhost|127\.\d+\.\d+\.\d+|\[::1\]|0\.0\.0\.0)$/.test(hostname);
}

/** A listed origin may end in `:*` for any port. */
function isListed(origins: readonly string[], origin: string): boolean {
  return origins.includes(origin) || origins.includes(`${origin.replace(/:\d+$/, '')}:*`);
}

export function allowsOrigin({ origins }: OriginPolicy, origin: string, host: string | undefined): boolean {
  if (origins === 'all') return true;
  const url = parsed(origin);
  const isWeb = url?.protocol === 'http:' || url?.protocol === 'https:';
  // The node's own page. A name in DNS does not prove that: its owner can point it at this machine.
  if (
    isWeb &&
    url.host === host?.toLowerCase() &&
    (isLocalName(url.hostname) || isIP(url.hostname.replace(/^\[|\]$/g, '')))
  )
    return true;
  if (origins) return isListed(origins, origin.toLowerCase());
  return (isWeb && isLocalName(url.hostname)) || EXTENSION.test(origin) || origin === POLKADOT_JS_APPS;
}

/** A page sends no `Origin` with an image, a script or a `no-cors` GET; its browser still says that it is foreign. */
export function allowsUnnamedPage({ origins }: OriginPolicy, headers: IncomingHttpHeaders): boolean {
  return headers['sec-fetch-site'] !== 'cross-site' || headers['sec-fetch-mode'] === 'navigate' || origins === 'all';
}

/** On loopback, a request under a foreign name comes from a page whose DNS was pointed here. */
export function allowsHost({ origins, isLoopback }: OriginPolicy, host: string | undefined): boolean {
  if (!isLoopback || origins === 'all' || host === undefined) return true;
  const hostname = host.toLowerCase().replace(/:\d+$/, '');
  return (
    isLocalName(hostname) || (origins ?? []).some((origin) => parsed(origin.replace(/:\*$/, ''))?.hostname === hostname)
  );
}
