import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { ChainEvent, Extrinsic, NamedError } from '../../client/index.ts';
import { useFacts } from '../data/facts.ts';
import { fieldsType } from '../format/types.ts';
import { href } from '../route.ts';
import { AccountLink, Amount, CallName, Unknown } from './chain.tsx';
import { DocsSummary } from './docs.tsx';
import { Badge } from './layout.tsx';
import { type Column, PagedTable } from './table.tsx';
import { Value } from './value.tsx';

export function Outcome({ extrinsic: { success, error } }: { extrinsic: Extrinsic }): VNode {
  if (success === null) return <Unknown />;
  if (success) return <Badge tone="good">Success</Badge>;
  return (
    <span title={error?.name}>
      <Badge tone="bad">Failed</Badge>
    </span>
  );
}

export function Signer({ extrinsic: { signer } }: { extrinsic: Extrinsic }): VNode {
  return signer ? <AccountLink address={signer} /> : <Unknown why="unsigned" />;
}

export function Fee({ extrinsic: { fee, success } }: { extrinsic: Extrinsic }): VNode {
  return fee === null ? <Unknown why={success === null ? undefined : 'none'} /> : <Amount units={fee} />;
}

export function CallLink({ extrinsic: { hash, call } }: { extrinsic: Extrinsic }): VNode {
  return (
    <a href={href('extrinsic', hash)}>
      <CallName pallet={call.pallet} name={call.name} />
    </a>
  );
}

export function Arguments({ extrinsic: { call } }: { extrinsic: Extrinsic }): VNode {
  return <Value json={call.args} type={fieldsType(useFacts().types.call, call.pallet, call.name)} />;
}

function EventFields({ pallet, name, fields }: ChainEvent): VNode {
  return <Value json={fields} type={fieldsType(useFacts().types.event, pallet, name)} />;
}

/** The runtime's error by its name and its docs, after what the children say. */
export function CallError({ error, children }: { error: NamedError; children?: ComponentChildren }): VNode {
  return (
    <p class="callout bad">
      <span>
        {children} <strong>{error.name}</strong> <DocsSummary docs={error.docs} />
      </span>
    </p>
  );
}

/** What a block's and an account's tables have in common. */
export const EXTRINSIC_COLUMNS: readonly Column<Extrinsic>[] = [
  { name: 'Call', class: 'fluid', cell: (extrinsic) => <CallLink extrinsic={extrinsic} /> },
  { name: 'Signer', class: 'extra', cell: (extrinsic) => <Signer extrinsic={extrinsic} /> },
  { name: 'Arguments', class: 'wide extra brief', cell: (extrinsic) => <Arguments extrinsic={extrinsic} /> },
  { name: 'Fee', class: 'number extra', cell: (extrinsic) => <Fee extrinsic={extrinsic} /> },
  { name: 'Outcome', cell: (extrinsic) => <Outcome extrinsic={extrinsic} /> },
];

const EVENT_COLUMNS: readonly Column<[number, ChainEvent]>[] = [
  { name: 'Event', class: 'fluid', cell: ([, { pallet, name }]) => <CallName pallet={pallet} name={name} /> },
  {
    name: 'Fields',
    class: 'wide',
    cell: ([, event]) => <EventFields {...event} />,
  },
];

export function Events({ events, label }: { events: readonly ChainEvent[]; label: string }): VNode {
  const [offset, setOffset] = useState(0);
  return (
    <div class="stacked">
      <PagedTable
        label={label}
        columns={EVENT_COLUMNS}
        rows={[...events.entries()]}
        keyOf={([index]) => index}
        offset={offset}
        onMove={setOffset}
      />
    </div>
  );
}
