import type { VNode } from 'preact';
import { useFacts } from '../data/facts.ts';
import { Store, useStore } from '../data/store.ts';
import { devNameOf, devNamesFor, publicKeyOf } from '../format/account.ts';
import { splitAmount } from '../format/amount.ts';
import { count, percent, shortened } from '../format/text.ts';
import { href } from '../route.ts';
import { Empty } from './layout.tsx';

// The things that every view names: amounts, accounts, blocks, calls and times.

export function Amount({ units }: { units: string }): VNode {
  const { token } = useFacts();
  const [whole, fraction] = splitAmount(units, token);
  return (
    <span class="amount" title={`${units} in the smallest unit`}>
      {whole}
      <span class="fraction">{fraction}</span> <span class="symbol">{token.symbol}</span>
    </span>
  );
}

/** Its colour follows from the key, so that one account is easy to spot in a table. */
export function AccountName({ address }: { address: string }): VNode {
  const key = publicKeyOf(address);
  const name = devNameOf(key);
  const hue = (Number.parseInt(key.slice(-4), 16) * 149) % 360;
  return (
    <span class={name ? 'account' : 'account mono'} style={{ '--hue': String(hue) }} title={address}>
      {name ?? shortened(address, 6, 6)}
    </span>
  );
}

export function AccountLink({ address }: { address: string }): VNode {
  return (
    <a href={href('account', address)}>
      <AccountName address={address} />
    </a>
  );
}

export function BlockLink({ number }: { number: number }): VNode {
  return <a href={href('block', number)}>#{count(number)}</a>;
}

export function CallName({ pallet, name }: { pallet: string; name: string }): VNode {
  return (
    <span class="call">
      <span class="pallet">{pallet}.</span>
      {name}
    </span>
  );
}

export function MapName({ name }: { name: string }): VNode {
  const dot = name.indexOf('.');
  return <CallName pallet={name.slice(0, dot)} name={name.slice(dot + 1)} />;
}

export function MapLink({ name, prefix }: { name: string; prefix?: string[] }): VNode {
  return (
    <a href={href('maps', name, { prefix })}>
      <MapName name={name} />
    </a>
  );
}

export const DEV_NAMES_LIST = 'dev-names';

/** Suggestions for the inputs whose `list` is `DEV_NAMES_LIST`. */
export function DevNames(): VNode {
  return (
    <datalist id={DEV_NAMES_LIST}>
      {devNamesFor(useFacts().types.account?.length).map((name) => (
        <option key={name} value={name} />
      ))}
    </datalist>
  );
}

export function NoControls(): VNode {
  if (useFacts().kind === 'mirror') return <Empty title="A mirror only follows its chain">A fork can change it.</Empty>;
  return (
    <Empty title="Dev controls are off">
      This node does not serve them. <code>--rpc-methods unsafe</code> turns them on.
    </Empty>
  );
}

/** Stands where the node has no answer, as for a block whose state is pruned. */
export function Unknown({ why }: { why?: string }): VNode {
  const { isPartial } = useFacts();
  return <span class="muted">{why ?? (isPartial ? 'unknown' : 'pruned')}</span>;
}

export function Fullness({ share }: { share: number | null }): VNode {
  if (share === null) return <Unknown />;
  return (
    <span class="fullness">
      <span class="track">
        <span style={{ width: `${Math.min(1, share) * 100}%` }} />
      </span>
      <span>{percent(share)}</span>
    </span>
  );
}

const clock = new Store(0);
setInterval(() => clock.set(clock.value + 1), 1000);

const UNITS = [
  ['d', 86_400],
  ['h', 3600],
  ['min', 60],
  ['s', 1],
] as const;

export function dateText(timestamp: number): string {
  return new Date(timestamp).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'long' });
}

/** The genesis block has the time 0, and a devnet's clock may run ahead. */
export function Age({ timestamp }: { timestamp: number | null }): VNode {
  useStore(clock);
  if (!timestamp) return <Unknown why={timestamp === 0 ? 'genesis' : undefined} />;
  const seconds = (Date.now() - timestamp) / 1000;
  const [unit, size] = UNITS.find(([, size]) => Math.abs(seconds) >= size) ?? ['s', 1];
  const span = `${count(Math.floor(Math.abs(seconds) / size))} ${unit}`;
  const text = Math.abs(seconds) < 2 ? 'just now' : seconds > 0 ? `${span} ago` : `in ${span}`;
  return <span title={dateText(timestamp)}>{text}</span>;
}
