import type { VNode } from 'preact';
import { useFacts } from '../../data/facts.ts';
import { blankDraft, type Draft, isCallType, withVariant } from '../../format/draft.ts';
import { type ChainType, memberOf } from '../../format/types.ts';
import { DEV_NAMES_LIST } from '../../parts/chain.tsx';
import { Docs } from '../../parts/docs.tsx';
import { IconButton } from '../../parts/icon.tsx';
import { VERBATIM } from '../../parts/layout.tsx';

// The controls for a value of any type. Each takes a draft and reports the changed one, so they nest as types do.

interface InputProps {
  type: ChainType | undefined;
  /** The whole path, for those who hear the page: `calls 2 amount`. */
  label: string;
  draft: Draft;
  onDraft(draft: Draft): void;
}

type TypedProps = InputProps & { type: ChainType };

/** A long list of variants is easier to search in alphabetical order. */
const MAX_UNSORTED_VARIANTS = 12;

function partProps({ draft, onDraft }: InputProps, index: number): Pick<InputProps, 'draft' | 'onDraft'> {
  return {
    draft: draft.parts[index] ?? blankDraft(undefined),
    onDraft: (part) => onDraft({ ...draft, parts: draft.parts.with(index, part) }),
  };
}

function placeholderOf({ kind, length, isAmount }: ChainType, decimals: number): string | undefined {
  if (kind === 'account') return `Address, or ${length === 20 ? 'Alith' : 'Alice'}`;
  if (kind === 'bytes') return length ? `${length} bytes, as 0x hex or text` : 'Text, or 0x hex';
  if (kind === 'bits') return 'Bits, such as 0110';
  return isAmount && decimals > 0 ? 'In tokens, such as 1.5' : undefined;
}

function TextInput({ type, label, draft, onDraft }: TypedProps): VNode {
  const { token } = useFacts();
  const input = (
    <input
      aria-label={label}
      list={type.kind === 'account' ? DEV_NAMES_LIST : undefined}
      placeholder={placeholderOf(type, token.decimals)}
      required={type.kind === 'integer' || Boolean(type.length)}
      value={draft.text}
      onInput={({ currentTarget }) => onDraft({ text: currentTarget.value, parts: [] })}
      {...VERBATIM}
    />
  );
  return (
    <span class="with-unit">
      {input} {type.isAmount && <span class="muted">{token.symbol}</span>}
    </span>
  );
}

function VariantSelect({ type, label, draft, onDraft }: TypedProps): VNode {
  const names = (type.members ?? []).map(({ name }) => name);
  if (names.length > MAX_UNSORTED_VARIANTS)
    names.sort((left, right) => left.localeCompare(right, 'en', { numeric: true }));
  return (
    <select
      aria-label={label}
      required
      onChange={({ currentTarget }) => onDraft(withVariant(type, currentTarget.value))}
    >
      <option value="" selected={draft.text === ''} disabled>
        Choose…
      </option>
      {names.map((name) => (
        <option key={name} selected={name === draft.text}>
          {name}
        </option>
      ))}
    </select>
  );
}

function EnumInput(props: TypedProps): VNode {
  const { type, label, draft } = props;
  const payload = memberOf(type, draft.text);
  return (
    <div class="choice">
      <VariantSelect {...props} label={`${label}: kind`} />
      {payload && <ValueInput key={draft.text} type={payload} label={label} {...partProps(props, 0)} />}
    </div>
  );
}

function CallInput(props: TypedProps): VNode {
  const { type, label, draft } = props;
  const calls = memberOf(type, draft.text);
  const call = { type: calls, label, ...partProps(props, 0) };
  const chosen = calls?.members?.find(({ name }) => name === call.draft.text);
  return (
    <div class="call-input">
      <div class="choice">
        <VariantSelect {...props} label={`${label} pallet`.trim()} />
        {calls && <VariantSelect key={draft.text} {...call} type={calls} label={`${label} call`.trim()} />}
      </div>
      <Docs docs={chosen?.docs} />
      {chosen?.type && <ValueInput key={chosen.name} type={chosen.type} label={label} {...partProps(call, 0)} />}
    </div>
  );
}

function OptionInput(props: TypedProps): VNode {
  const { type, label, draft, onDraft } = props;
  const isSome = draft.parts.length > 0;
  return (
    <div class="choice">
      <select
        aria-label={`${label}: given`}
        onChange={({ currentTarget }) =>
          onDraft({ text: '', parts: currentTarget.selectedIndex ? [blankDraft(type.of)] : [] })
        }
      >
        <option selected={!isSome}>None</option>
        <option selected={isSome}>Some</option>
      </select>
      {isSome && <ValueInput type={type.of} label={label} {...partProps(props, 0)} />}
    </div>
  );
}

function ListInput(props: TypedProps): VNode {
  const { type, label, draft, onDraft } = props;
  const isFixed = type.length !== undefined;
  const setParts = (parts: Draft[]): void => onDraft({ text: '', parts });
  return (
    <div class="members">
      {draft.parts.map((_, index) => (
        <div class="list-item">
          <ValueInput type={type.of} label={`${label} ${index + 1}`} {...partProps(props, index)} />
          {!isFixed && (
            <IconButton
              icon="cross"
              label={`Remove ${label} ${index + 1}`}
              onClick={() => setParts(draft.parts.toSpliced(index, 1))}
            />
          )}
        </div>
      ))}
      {!isFixed && (
        <button
          type="button"
          class="small"
          aria-label={`Add to ${label}`}
          onClick={() => setParts([...draft.parts, blankDraft(type.of)])}
        >
          Add
        </button>
      )}
    </div>
  );
}

function MembersInput(props: TypedProps): VNode | null {
  const { kind, members = [] } = props.type;
  if (members.length === 0) return null;
  return (
    <div class="members">
      {members.map(({ name, type }, index) => {
        const shown = kind === 'tuple' ? String(index + 1) : name;
        return (
          <div class="field" key={name}>
            <span>
              {shown} <code>{type?.name}</code>
            </span>
            <ValueInput type={type} label={`${props.label} ${shown}`.trim()} {...partProps(props, index)} />
          </div>
        );
      })}
    </div>
  );
}

export function ValueInput({ type, ...rest }: InputProps): VNode | null {
  if (!type) return null;
  const props = { type, ...rest };
  switch (type.kind) {
    case 'enum':
      return isCallType(type) ? <CallInput {...props} /> : <EnumInput {...props} />;
    case 'bool':
      return <VariantSelect {...props} type={{ ...type, members: [{ name: 'false' }, { name: 'true' }] }} />;
    case 'option':
      return <OptionInput {...props} />;
    case 'list':
      return <ListInput {...props} />;
    case 'struct':
    case 'tuple':
      return <MembersInput {...props} />;
    default:
      return <TextInput {...props} />;
  }
}
