import type { ByteString } from '../../base/bytes.ts';
import { t } from '../../codec/describe.ts';
import { looseName, variantCalled } from '../../codec/json/json.ts';
import { IndexLayout } from '../../codec/keys/index-layout.ts';
import { type KeyPart, MapLayout } from '../../codec/keys/layout.ts';
import type { Schema } from '../../codec/metadata/schema.ts';
import { fieldsType, kindsIn, UNKNOWN, variantsOf } from '../../codec/named.ts';
import { STORED } from '../../codec/scale/check.ts';
import { decode } from '../../codec/scale/scale.ts';
import { shapeOf, type Type, type Variant } from '../../codec/type.ts';
import type { Chain } from '../chain.ts';
import type { Runtimes } from '../runtimes.ts';
import { ACCOUNT_EVENTS, CALLS, EVENTS, EVENTS_BY_KIND, kindPrefix } from './keys.ts';
import { decodeCall, decodeEvent } from './records.ts';

type Family = 'Events' | 'AccountEvents' | 'Calls';

/** One event or call of a runtime. */
interface Kind {
  readonly pallet: Variant;
  readonly variant: Variant;
}

const FAMILIES: readonly Family[] = ['Events', 'AccountEvents', 'Calls'];

function part(name: string, type: Type = t.u32): KeyPart {
  return { name, type, hasher: 'Identity' };
}

function keysOf(family: Family, schema: Schema): KeyPart[] {
  if (family === 'Calls') return [part('block'), part('extrinsic'), part('position')];
  return [...(family === 'AccountEvents' ? [part('account', schema.account)] : []), part('block'), part('index')];
}

/** The maps of all events have no one type of fields, so no path leads into those. */
function valueType(family: Family, schema: Schema, fields: Type = t.unit): Type {
  const timestamp = t.option(t.u64);
  if (family !== 'Calls')
    return t.named('Event', t.struct({ pallet: t.text, name: t.text, fields, extrinsic: t.option(t.u32), timestamp }));
  const [signer, success] = [t.option(schema.account), t.option(t.bool)];
  return t.named('Call', t.struct({ args: fields, signer, hash: t.hash, success, timestamp }));
}

/**
 * A map of history, as one runtime describes it. Each row decodes by the runtime that made it, and a field's path is
 * followed by its names, so a sum or an index goes on across an upgrade that reorders or widens fields.
 */
export class HistoryLayout extends MapLayout {
  readonly family: Family;
  readonly runtimes: Runtimes;
  /** Of the runtime that gives the types of the keys and fields. */
  readonly runtimeId: number;
  readonly #hasFields: boolean;

  constructor(runtimes: Runtimes, runtimeId: number, family: Family, kind?: Kind) {
    const { schema } = runtimes.get(runtimeId);
    const item = kind ? `${kind.pallet.name}.${kind.variant.name}` : '';
    const ofAll = family === 'Events' ? EVENTS : ACCOUNT_EVENTS;
    const indexPrefix = kind ? kindPrefix(family === 'Calls' ? CALLS : EVENTS_BY_KIND, item) : ofAll;
    const value = valueType(family, schema, kind && fieldsType(kind.variant));
    super(family, item, keysOf(family, schema), value, { indexPrefix });
    this.family = family;
    this.runtimes = runtimes;
    this.runtimeId = runtimeId;
    this.#hasFields = kind !== undefined;
  }

  override get name(): string {
    return this.item ? super.name : this.family;
  }

  override read(record: ByteString): unknown {
    const stored = this.family === 'Calls' ? decodeCall(record) : decodeEvent(record);
    const { schema } = this.runtimes.get(stored.runtimeId);
    const [outer, bytes] = 'call' in stored ? [schema.call, stored.call] : [schema.event, stored.event];
    const [pallet, variant] = 'isUndecodable' in stored && stored.isUndecodable ? [] : variantsOf(outer, bytes);
    const fields = variant && this.#hasFields ? decode(fieldsType(variant), bytes.subarray(2), STORED) : [];
    if ('call' in stored) return { ...stored, args: fields };
    const names = { pallet: pallet?.name ?? UNKNOWN, name: variant?.name ?? UNKNOWN };
    return { ...names, fields, extrinsic: stored.extrinsic ?? null, timestamp: stored.timestamp };
  }
}

/** The map of history that a layout is, or is an index of. */
export function historyMapOf(layout: MapLayout): HistoryLayout | undefined {
  const map = layout instanceof IndexLayout ? layout.map : layout;
  return map instanceof HistoryLayout ? map : undefined;
}

function segmentsOf(name: string): string[] {
  return (name.split(':', 1)[0] ?? '').split('.', 4).map((segment) => segment.trim());
}

function familyOf(name: string): Family | undefined {
  const [first = '', ...rest] = segmentsOf(name);
  // A runtime's own maps have two segments.
  return rest.length === 1 ? undefined : FAMILIES.find((family) => looseName(family) === looseName(first));
}

/** Whether the name of a map or an index can only be history's. */
export function isHistoryName(name: string): boolean {
  return familyOf(name) !== undefined;
}

function variantIn(type: Type | undefined, name: string | undefined): Variant | undefined {
  const shape = type && shapeOf(type);
  return shape?.kind === 'enum' ? variantCalled(shape, name) : undefined;
}

/** In any letter case. */
export function historyLayoutIn(runtimes: Runtimes, runtimeId: number, name: string): HistoryLayout | undefined {
  const [family, [, palletName, kindName, ...more]] = [familyOf(name), segmentsOf(name)];
  if (!family || more.length > 0) return undefined;
  if (palletName === undefined) return family === 'Calls' ? undefined : new HistoryLayout(runtimes, runtimeId, family);
  if (family === 'AccountEvents') return undefined;
  const { schema } = runtimes.get(runtimeId);
  const pallet = variantIn(family === 'Calls' ? schema.call : schema.event, palletName);
  const variant = variantIn(pallet?.payload, kindName);
  return pallet && variant && new HistoryLayout(runtimes, runtimeId, family, { pallet, variant });
}

/** By the head's runtime. An event or call that an upgrade removed keeps its map, by the latest runtime that had it. */
export function historyLayout({ runtimes, head }: Chain, name: string): HistoryLayout | undefined {
  let layout = historyLayoutIn(runtimes, head.runtimeId, name);
  for (const id of layout ? [] : runtimes.ids()) layout ??= historyLayoutIn(runtimes, id, name);
  return layout;
}

/** Every map of history that a runtime can add rows to. */
export function historyNames(schema: Schema): string[] {
  const kindsOf = (family: Family, outer: Type): string[] => kindsIn(outer).map(({ name }) => `${family}.${name}`);
  return ['Events', 'AccountEvents', ...kindsOf('Events', schema.event), ...kindsOf('Calls', schema.call)];
}
