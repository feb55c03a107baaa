import { Store } from './data/store.ts';

// All that a view shows is in the address, after the `#`: `#/maps/Nfts.Item?prefix=7&gte=2`.

export interface Route {
  view: string;
  /** The block, hash, account or map; empty if the view takes none. */
  subject: string;
  query: URLSearchParams;
}

type Scalar = string | number | boolean | undefined;
type QueryFields = Readonly<Record<string, Scalar | readonly string[]>>;

/** An array is a repeated parameter; `undefined` and `false` are left out. */
function queryString(fields: QueryFields): string {
  const query = new URLSearchParams();
  for (const [name, given] of Object.entries(fields))
    for (const value of [given].flat()) if (value !== undefined && value !== false) query.append(name, String(value));
  return query.size > 0 ? `?${query}` : '';
}

export function href(view: string, subject: string | number = '', fields: QueryFields = {}): string {
  return `#/${view}${subject === '' ? '' : `/${encodeURIComponent(subject)}`}${queryString(fields)}`;
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function currentRoute(): Route {
  const [, view = '', subject = '', query] = /^#?\/?([^/?]*)\/?([^?]*)(.*)$/.exec(location.hash) ?? [];
  return { view, subject: decoded(subject), query: new URLSearchParams(query) };
}

export const route = new Store(currentRoute());
addEventListener('hashchange', () => route.set(currentRoute()));

export function go(address: string): void {
  location.hash = address;
}

/** A row offset from the address; anything else counts as 0. */
export function offsetIn(query: URLSearchParams, name = 'offset'): number {
  const offset = Number(query.get(name));
  return Number.isSafeInteger(offset) && offset > 0 ? offset : 0;
}
