import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import type { Json } from '../../client/index.ts';
import { looksLikeAddress } from '../format/account.ts';
import { isRecord, variantOf } from '../format/json.ts';
import { locationOf } from '../format/location.ts';
import { count, isHex, shortened, textOfHex } from '../format/text.ts';
import { type ChainType, memberOf, typeAt } from '../format/types.ts';
import { AccountLink, AccountName, Amount, CallName } from './chain.tsx';

// Any value of the chain, from its JSON. What is long or deep is folded, so that a value of any size draws quickly.

const FIRST_ITEMS = 4;
const MORE_ITEMS = 100;
const OPEN_DEPTH = 4;
const MAX_TEXT_LENGTH = 120;
const MAX_NUMBER_LENGTH = 22;

interface ValueProps {
  json: Json;
  /** Tells amounts, accounts and calls from other values. Without it, the JSON alone is shown. */
  type?: ChainType;
  depth?: number;
  /** Within a link, which may hold no other link or button. */
  isStatic?: boolean;
}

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

function Text({ json: text, type, isStatic }: ValueProps & { json: string }): VNode {
  const isBytes = isHex(text) && type?.kind !== 'text';
  const spelled = useMemo(() => (isBytes ? textOfHex(text) : undefined), [text, isBytes]);
  if (type ? type.kind === 'account' : looksLikeAddress(text))
    return isStatic ? <AccountName address={text} /> : <AccountLink address={text} />;
  if (spelled === undefined && (isBytes || /^-?\d+$/.test(text))) {
    const short = text.length > MAX_NUMBER_LENGTH ? shortened(text) : text;
    return <Folded class="mono" short={short} full={text} isStatic={isStatic} />;
  }
  const full = spelled ?? text;
  const short = full.length > MAX_TEXT_LENGTH ? `${full.slice(0, MAX_TEXT_LENGTH)}…` : full;
  const look = spelled === undefined ? { class: 'word' } : { class: 'text', title: shortened(text, 200, 8) };
  return <Folded {...look} short={short} full={full} isStatic={isStatic} />;
}

function List({ json, type, depth = 0, isStatic }: Omit<ValueProps, 'json'> & { json: Json[] }): VNode {
  const isFolded = depth > OPEN_DEPTH && json.length > 1;
  const [wanted, setShown] = useState(isFolded ? 0 : FIRST_ITEMS);
  // A button in place of one last item would save nothing.
  const shown = wanted > 0 && json.length === wanted + 1 ? json.length : wanted;
  if (json.length === 0) return <span class="muted">empty</span>;
  return (
    <span class="list">
      {json.slice(0, shown).map((item, index) => (
        <>
          {index > 0 && ' '}
          <span class="item">
            {/* What was unfolded by hand is to be read, so its depth counts anew. */}
            <Value
              json={item}
              type={memberOf(type, String(index))}
              depth={isFolded ? 1 : depth + 1}
              isStatic={isStatic}
            />
          </span>
        </>
      ))}
      {shown < json.length &&
        (isStatic ? (
          '…'
        ) : (
          <button type="button" class="more" onClick={() => setShown(shown + MORE_ITEMS)}>
            {count(json.length - shown)} more
          </button>
        ))}
    </span>
  );
}

function Fields({ json, type, depth = 0, isStatic }: ValueProps & { json: object }): VNode {
  return (
    <span class="fields">
      {Object.entries(json).map(([field, value], index) => (
        <>
          {index > 0 && ' '}
          <span class="pair">
            <span class="name">{field}</span>{' '}
            <Value json={value} type={memberOf(type, field)} depth={depth + 1} isStatic={isStatic} />
          </span>
        </>
      ))}
    </span>
  );
}

/** As a path: `../Parachain 1000/GeneralIndex 1984`. */
function XcmLocation({ json, type, isStatic }: ValueProps): VNode {
  const { parents = 0, junctions = [] } = locationOf(json) ?? {};
  const junction = typeAt(type, ['interior', 'X2', '0']);
  return (
    <span class="location" title="An XCM location; each .. is one parent">
      {Array.from({ length: parents }, () => (
        <span>..</span>
      ))}
      {junctions.length === 0 && <span>Here</span>}
      {junctions.map((each) => (
        <span>
          <Value json={each} type={junction} isStatic={isStatic} />
        </span>
      ))}
    </span>
  );
}

function Variant({ name, json, type, ...rest }: ValueProps & { name: string }): VNode {
  const payload = memberOf(type, name);
  // An address is nearly always of the kind Id, and saying so adds nothing.
  if (name === 'Id' && payload?.kind === 'account') return <Value json={json} type={payload} {...rest} />;
  if (payload?.name !== 'Call' && payload?.name !== 'Event') {
    return (
      <span class="variant">
        <span class="word">{name}</span> <Value json={json} type={payload} {...rest} />
      </span>
    );
  }
  const [member, fields] = (isRecord(json) && Object.entries(json)[0]) || [String(json), {}];
  return (
    <span class="variant">
      <CallName pallet={name} name={member} /> <Value json={fields} type={memberOf(payload, member)} {...rest} />
    </span>
  );
}

export function Value({ json, type: given, ...rest }: ValueProps): VNode {
  const type = given?.kind === 'option' ? given.of : given;
  if (json === null) return <span class="muted">null</span>;
  if (type?.isAmount && typeof json !== 'object' && /^\d+$/.test(String(json))) return <Amount units={String(json)} />;
  if (typeof json === 'string') return <Text json={json} type={type} {...rest} />;
  if (typeof json !== 'object') return <span class="mono">{String(json)}</span>;
  if (Array.isArray(json)) return <List json={json} type={type} {...rest} />;
  if (locationOf(json)) return <XcmLocation json={json} type={type} {...rest} />;
  const [only, ...more] = Object.entries(json);
  const variant = type?.kind === 'enum' && more.length === 0 && !('undecodable' in json) ? only : variantOf(json);
  if (variant) return <Variant name={variant[0]} json={variant[1]} type={type} {...rest} />;
  return <Fields json={json} type={type} {...rest} />;
}
