import type { Methods } from '../../client/index.ts';

const ROUTES: Partial<Record<keyof Methods, string>> = {
  ordered_v1_maps: 'v1/maps',
  ordered_v1_range: 'v1/maps/{map}/entries',
  ordered_v1_distinct: 'v1/maps/{map}/distinct',
  ordered_v1_get: 'v1/maps/{map}/entry',
  history_v1_blocks: 'v1/blocks',
  history_v1_block: 'v1/blocks/{at}',
  history_v1_changes: 'v1/blocks/{at}/changes',
  history_v1_extrinsic: 'v1/extrinsics/{hash}',
  history_v1_account: 'v1/accounts/{account}/extrinsics',
  pool_v1_content: 'v1/pool',
};

/** Well below what Node and proxies take as a request line. */
const MAX_URL_LENGTH = 4000;

/** A query string cannot tell these from an absent option. */
const AMBIGUOUS: readonly unknown[] = ['', 'null'];

/** Between single quotes a shell gives no character a meaning, except the quote itself. */
function quoted(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

function restUrl(nodeUrl: string, route: string, params: object): string | undefined {
  const query = new URLSearchParams();
  let path = route;
  for (const [name, given] of Object.entries(params)) {
    for (const value of Array.isArray(given) ? given : [given]) {
      if (value === undefined) continue;
      if (AMBIGUOUS.includes(value)) return undefined;
      const text = typeof value === 'string' ? value : JSON.stringify(value);
      if (route.includes(`{${name}}`)) path = path.replace(`{${name}}`, encodeURIComponent(text));
      else query.append(name, text);
    }
  }
  const url = `${nodeUrl}${path}${query.size > 0 ? `?${query}` : ''}`;
  return url.length > MAX_URL_LENGTH ? undefined : url;
}

/** A shell command for this call: its REST route where that says the same, and else JSON-RPC. */
export function curlLine(nodeUrl: string, method: keyof Methods, params: object): string {
  const route = ROUTES[method];
  const url = route && restUrl(nodeUrl, route, params);
  if (url) return `curl ${quoted(url)}`;
  const body = JSON.stringify({ jsonrpc: '2.0', id: 1, method, params });
  return `curl ${quoted(nodeUrl)} -H 'content-type: application/json' -d ${quoted(body)}`;
}

/** The same for a watch, as Server-Sent Events. */
export function watchLine(nodeUrl: string, selection: object): string | undefined {
  const url = restUrl(nodeUrl, 'v1/maps/{map}/events', selection);
  return url && `curl -N ${quoted(url)}`;
}
