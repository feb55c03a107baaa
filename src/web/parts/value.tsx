import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import type { Json } from '../../client/index.ts';
import { looksLikeAddress } from '../format/account.ts';
import { holdsAmount, holdsCallOrEvent, type Place } from '../format/amount-fields.ts';
import { isRecord, variantOf } from '../format/json.ts';
import { count, isHex, shortened, textOfHex } from '../format/text.ts';
import { AccountLink, AccountName, Amount, CallName } from './chain.tsx';

// Any value of the chain, from its JSON. What is long or deep is folded, so that a value of any size draws quickly.

const FIRST_ITEMS = 4;
const MORE_ITEMS = 100;
const OPEN_DEPTH = 4;
const LONGEST_TEXT = 120;
const LONGEST_NUMBER = 22;

interface ValueProps {
  json: Json;
  /** Says which numbers are amounts. */
  place?: Place;
  depth?: number;
  /** Within a link, which may hold no other link or button. */
  isStatic?: boolean;
}

const NOWHERE: Place = { pallet: '', field: '' };

interface FoldedProps {
  short: string;
  full: string;
  class: string;
  title?: string;
  isStatic?: boolean;
}

function Folded({ short, full, isStatic, ...look }: FoldedProps): VNode {
  const [isOpen, setOpen] = useState(false);
  if (short === full || isStatic) return <bdi {...look}>{short}</bdi>;
  return (
    <button type="button" class="folded" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
      <bdi {...look}>{isOpen ? full : short}</bdi>
    </button>
  );
}

function Text({ text, place, isStatic }: { text: string; place: Place; isStatic?: boolean }): VNode {
  const spelled = useMemo(() => (isHex(text) ? textOfHex(text) : undefined), [text]);
  if (/^\d+$/.test(text) && holdsAmount(place)) return <Amount units={text} />;
  if (looksLikeAddress(text)) return isStatic ? <AccountName address={text} /> : <AccountLink address={text} />;
  if (spelled === undefined && (isHex(text) || /^-?\d+$/.test(text))) {
    const short = text.length > LONGEST_NUMBER ? shortened(text) : text;
    return <Folded class="mono" short={short} full={text} isStatic={isStatic} />;
  }
  const full = spelled ?? text;
  const short = full.length > LONGEST_TEXT ? `${full.slice(0, LONGEST_TEXT)}…` : full;
  const look = spelled === undefined ? { class: 'word' } : { class: 'text', title: shortened(text, 200, 8) };
  return <Folded {...look} short={short} full={full} isStatic={isStatic} />;
}

function List({ json, depth = 0, ...rest }: Omit<ValueProps, 'json'> & { json: Json[] }): VNode {
  const [wanted, setShown] = useState(depth > OPEN_DEPTH ? 0 : FIRST_ITEMS);
  // A button in place of one last item would save nothing.
  const shown = wanted > 0 && json.length === wanted + 1 ? json.length : wanted;
  if (json.length === 0) return <span class="muted">empty</span>;
  return (
    <span class="list">
      {json.slice(0, shown).map((item, index) => (
        <>
          {index > 0 && ' '}
          <span class="item">
            <Value json={item} depth={depth + 1} {...rest} />
          </span>
        </>
      ))}
      {shown < json.length &&
        (rest.isStatic ? (
          '…'
        ) : (
          <button type="button" class="more" onClick={() => setShown(shown + MORE_ITEMS)}>
            {count(json.length - shown)} more
          </button>
        ))}
    </span>
  );
}

function Fields({ json, place = NOWHERE, depth = 0, isStatic }: ValueProps & { json: object }): VNode {
  return (
    <span class="fields">
      {Object.entries(json).map(([field, value], index) => (
        <>
          {index > 0 && ' '}
          <span class="pair">
            <span class="name">{field}</span>{' '}
            <Value json={value} place={{ ...place, field }} depth={depth + 1} isStatic={isStatic} />
          </span>
        </>
      ))}
    </span>
  );
}

function Variant({ name, json, place = NOWHERE, ...rest }: ValueProps & { name: string }): VNode {
  // An address is nearly always of the kind Id, and saying so adds nothing.
  if (name === 'Id' && typeof json === 'string' && looksLikeAddress(json)) return <Value json={json} {...rest} />;
  if (!holdsCallOrEvent(place)) {
    return (
      <span class="variant">
        <span class="word">{name}</span> <Value json={json} place={place} {...rest} />
      </span>
    );
  }
  const [member, fields] = (isRecord(json) && Object.entries(json)[0]) || [String(json), {}];
  return (
    <span class="variant">
      <CallName pallet={name} name={member} /> <Value json={fields} place={{ pallet: name, field: '' }} {...rest} />
    </span>
  );
}

export function Value({ json, ...rest }: ValueProps): VNode {
  if (json === null) return <span class="muted">null</span>;
  if (typeof json === 'string') return <Text text={json} place={rest.place ?? NOWHERE} isStatic={rest.isStatic} />;
  if (typeof json !== 'object') return <span class="mono">{String(json)}</span>;
  if (Array.isArray(json)) return <List json={json} {...rest} />;
  const variant = variantOf(json);
  return variant ? <Variant name={variant[0]} json={variant[1]} {...rest} /> : <Fields json={json} {...rest} />;
}
