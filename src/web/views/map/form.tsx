import type { VNode } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import type { MapInfo } from '../../../client/index.ts';
import { variantOf } from '../../format/json.ts';
import { type KeyPart, partFromText, partToText } from '../../format/key.ts';
import { blockRefOf } from '../../format/typed-text.ts';
import { Field, submitting, VERBATIM } from '../../parts/layout.tsx';
import { Problem } from '../../parts/loaded.tsx';
import { go } from '../../route.ts';
import { type BoundName, type MapAddress, mapHref } from './address.ts';

const SIGNS: Record<BoundName, string> = { gte: '≥', gt: '>', lte: '≤', lt: '<' };

interface Bound {
  name: BoundName;
  /** The form edits the first part; a link may give more. */
  parts: string[];
}

interface PartInputProps {
  part: KeyPart;
  label: string;
  text: string;
  onText(text: string): void;
}

/** An enum or a boolean is picked from a list, with an input beside it for a variant that holds something. */
function PartInput({ part: { type, variants }, label, text, onText }: PartInputProps): VNode {
  const choices = type === 'bool' ? ['false', 'true'].map((name) => ({ name, type: null })) : variants;
  if (!choices) {
    const placeholder = type.startsWith('Option<') ? 'any, or null' : 'any';
    const onInput = (event: { currentTarget: HTMLInputElement }): void => onText(event.currentTarget.value);
    return <input aria-label={label} placeholder={placeholder} value={text} onInput={onInput} {...VERBATIM} />;
  }
  const [given, payload = ''] = variantOf(partFromText(type, text)) ?? [text];
  const choice = choices.find(({ name }) => name.toLowerCase() === given.toLowerCase());
  const write = (name: string, typed: string): void => {
    const inner = choices.find((each) => each.name === name)?.type;
    onText(inner ? JSON.stringify({ [name]: partFromText(inner, typed) }) : name);
  };
  return (
    <>
      <select aria-label={label} value={choice?.name ?? ''} onChange={(event) => write(event.currentTarget.value, '')}>
        <option value="">any</option>
        {choices.map(({ name }) => (
          <option key={name}>{name}</option>
        ))}
      </select>
      {choice?.type && (
        <input
          key={choice.name}
          aria-label={`${label}: ${choice.name}`}
          placeholder={choice.type}
          // What is being typed is left alone, though it may be read as something else, as a name is as its key.
          ref={(input) => {
            if (input && !input.matches(':focus'))
              input.value = payload === '' ? '' : partToText(choice.type ?? '', payload);
          }}
          onInput={(event) => write(choice.name, event.currentTarget.value)}
          required
          {...VERBATIM}
        />
      )}
    </>
  );
}

interface BoundInputProps {
  label: string;
  names: BoundName[];
  part: KeyPart;
  bound: Bound;
  onBound(bound: Bound): void;
}

function BoundInput({ label, names, part, bound, onBound }: BoundInputProps): VNode {
  return (
    <div class="field">
      <span>
        {label} <code>{part.name}</code>
      </span>
      <div class="joined">
        <select
          class="sign"
          aria-label={`${label}: comparison`}
          onChange={(event) => onBound({ ...bound, name: names[event.currentTarget.selectedIndex] ?? bound.name })}
        >
          {names.map((name) => (
            <option key={name} selected={name === bound.name}>
              {SIGNS[name]}
            </option>
          ))}
        </select>
        <PartInput
          part={part}
          label={`${label} ${part.name}`}
          text={bound.parts[0] ?? ''}
          onText={(text) => onBound({ ...bound, parts: text ? [text] : [] })}
        />
      </div>
    </div>
  );
}

function draftOf(map: MapInfo, address: MapAddress) {
  const bound = (open: BoundName, closed: BoundName): Bound => {
    const name = address[open] ? open : closed;
    return { name, parts: address[name] ?? [] };
  };
  return {
    parts: map.keys.map((_, index) => address.prefix[index] ?? ''),
    lower: bound('gt', 'gte'),
    upper: bound('lt', 'lte'),
    reverse: address.reverse ?? false,
    at: address.at ?? '',
  };
}

/** The leading parts that are filled in make the prefix, and the bounds are on the part after them. */
export function SelectionForm({ map, address }: { map: MapInfo; address: MapAddress }): VNode {
  const [draft, setDraft] = useState(() => draftOf(map, address));
  const [error, setError] = useState<Error>();
  const shown = mapHref(map, { ...address, offset: undefined, live: undefined });
  useLayoutEffect(() => {
    setDraft(draftOf(map, address));
    setError(undefined);
  }, [shown]);

  const depth = [...draft.parts, ''].indexOf('');
  const bounded = map.keys[depth];
  const edit = (change: Partial<typeof draft>): void => setDraft((last) => ({ ...last, ...change }));
  const editPart = (index: number, text: string): void => {
    const parts = draft.parts.with(index, text);
    const isSamePartBounded = [...parts, ''].indexOf('') === depth;
    const { lower, upper } = isSamePartBounded ? draft : draftOf(map, { prefix: [] });
    edit({ parts, lower, upper });
  };
  const apply = submitting(() => {
    const stray = map.keys.find((_, index) => index > depth && draft.parts[index]);
    if (stray) return setError(new Error(`fill in ${bounded?.name} too: keys are ordered by it before ${stray.name}`));
    setError(undefined);
    const at = blockRefOf(draft.at) || undefined;
    const next: MapAddress = { prefix: draft.parts.slice(0, depth) };
    for (const { name, parts } of [draft.lower, draft.upper]) next[name] = parts;
    go(mapHref(map, { ...next, reverse: draft.reverse, at, live: address.live && !at }));
  });

  return (
    <form class="card selection" aria-label="Selection" onSubmit={apply}>
      {map.keys.map((part, index) => (
        <div class="field" key={part.name}>
          <span>
            {part.name} <code>{part.type}</code>
          </span>
          <div class="joined">
            <PartInput
              part={part}
              label={part.name}
              text={draft.parts[index] ?? ''}
              onText={(text) => editPart(index, text)}
            />
          </div>
        </div>
      ))}
      {map.keys.length > 2 && <hr />}
      {bounded && (
        <>
          <BoundInput
            label="From"
            names={['gte', 'gt']}
            part={bounded}
            bound={draft.lower}
            onBound={(lower) => edit({ lower })}
          />
          <BoundInput
            label="To"
            names={['lte', 'lt']}
            part={bounded}
            bound={draft.upper}
            onBound={(upper) => edit({ upper })}
          />
        </>
      )}
      {map.keys.length > 0 && (
        <Field label="Order">
          <select onChange={(event) => edit({ reverse: event.currentTarget.selectedIndex === 1 })}>
            <option selected={!draft.reverse}>Ascending</option>
            <option selected={draft.reverse}>Descending</option>
          </select>
        </Field>
      )}
      <div class="ending">
        <Field label="At block">
          <input
            placeholder="head"
            value={draft.at}
            onInput={(event) => edit({ at: event.currentTarget.value })}
            {...VERBATIM}
          />
        </Field>
        <button type="submit" class="primary">
          Show
        </button>
      </div>
      {error && <Problem error={error} />}
    </form>
  );
}
