import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { RpcError } from '../../client/index.ts';
import { client } from '../data/node.ts';
import { useQuery } from '../data/query.ts';
import { devKeyOf, looksLikeAddress } from '../format/account.ts';
import { blockRefOf, looseName, pastedHex } from '../format/typed-text.ts';
import { Empty, Heading } from '../parts/layout.tsx';
import { Loaded } from '../parts/loaded.tsx';
import { href, type Route } from '../route.ts';

function hexOf(text: string): string | undefined {
  const digits = /^(?:0x)?([0-9a-f]{64,})$/.exec(pastedHex(text).toLowerCase())?.[1];
  return digits && `0x${digits}`;
}

/** The node refuses if its accounts have another length, or it does not hold them. */
async function isAccount(key: string, signal: AbortSignal): Promise<boolean> {
  try {
    return (await client.call('ordered_v1_get', { map: 'System.Account', key: [key] }, signal)).exists;
  } catch (error) {
    if (error instanceof RpcError) return false;
    throw error;
  }
}

/** Thirty-two bytes may be a block's hash, an extrinsic's, or a public key. */
async function findHash(hash: string, signal: AbortSignal): Promise<string | null> {
  const [header, { pending, included }, exists] = await Promise.all([
    client.request('chain_getHeader', [hash], signal),
    client.call('history_v1_extrinsic', { hash }, signal),
    isAccount(hash, signal),
  ]);
  if (header) return href('block', hash);
  if (pending || included.length > 0) return href('extrinsic', hash);
  return exists ? href('account', hash) : null;
}

async function findMaps(text: string, signal: AbortSignal): Promise<string | null> {
  const { maps } = await client.call('ordered_v1_maps', {}, signal);
  const matches = maps.filter(({ name }) => looseName(name).includes(looseName(text)));
  const only = matches.length === 1 ? matches[0] : matches.find(({ name }) => looseName(name) === looseName(text));
  if (only) return href('maps', only.name);
  return matches.length > 0 ? href('maps', '', { q: text }) : null;
}

/** The address of what this text names, or `null`. */
async function find(text: string, signal: AbortSignal): Promise<string | null> {
  const [block, hex] = [blockRefOf(text), hexOf(text)];
  if (hex) return hex.length === 66 ? findHash(hex, signal) : href('pool', '', { explain: hex });
  if (/^\d+$/.test(block)) return href('block', block);
  if (looksLikeAddress(text) || /^0x[0-9a-f]{40}$/i.test(text) || devKeyOf(text)) return href('account', text);
  return findMaps(text, signal);
}

export function SearchView({ query }: Route): VNode {
  const text = query.get('q')?.trim() ?? '';
  const found = useQuery(text, (signal) => find(text, signal));
  // In place of this page, so that the back button passes over it.
  useEffect(() => void (found.data && location.replace(found.data)), [found.data]);
  const hex = hexOf(text);
  return (
    <>
      <Heading title="Search" detail={<code>{text}</code>} />
      <Loaded query={found}>
        {(address) =>
          address === null && (
            <Empty title="Nothing found">
              {hex ? (
                <>
                  No block or extrinsic has this hash. If it is a public key, the{' '}
                  <a href={href('account', hex)}>account</a> holds no funds.
                </>
              ) : (
                "Search takes a block's number or hash, an extrinsic or its hash, an address, or the name of a map."
              )}
            </Empty>
          )
        }
      </Loaded>
    </>
  );
}
