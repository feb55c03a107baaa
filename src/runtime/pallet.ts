import { enumOf, t } from '../codec/describe.ts';
import { writeDirect } from '../codec/direct.ts';
import { isHasher } from '../codec/layout.ts';
import type { Fields, Type, Values } from '../codec/type.ts';
import { Writer } from '../codec/writer.ts';
import { toHex } from '../crypto/bytes.ts';
import type { CallDescription } from './call.ts';
import { currentContext } from './context.ts';
import { DispatchError } from './dispatch-error.ts';
import { type StorageDescription, StorageMap } from './storage.ts';

/** Events and errors are numbered by position unless they give an `index`. */
type Events = Record<string, { index?: number; docs?: string; fields?: Fields }>;
type Errors = Record<string, string | { index: number; docs: string }>;
type Storage = Record<string, StorageDescription<readonly unknown[], unknown, unknown>>;

type StorageMaps<Described extends Storage> = {
  readonly [Name in keyof Described]: Described[Name] extends StorageDescription<infer Key, infer V, infer Absent>
    ? StorageMap<Key, V, Absent>
    : never;
};

type EventFields<Event> = Event extends { fields: infer Described } ? [fields: Values<Described>] : [];

export interface Constant {
  type: Type;
  value: unknown;
  docs?: string;
}

export interface PalletDescription<S extends Storage = Storage, E extends Events = Events, F extends Errors = Errors> {
  name: string;
  index: number;
  docs?: string;
  /** The first segment of its types' paths; by default `pallet_` and the name in snake case. */
  crate?: string;
  storage?: S;
  events?: E;
  errors?: F;
  constants?: Record<string, Constant>;
}

export interface PalletBehaviour<S extends Storage = Storage> {
  calls?: Record<string, CallDescription>;
  /** By map: runs in the upgrade block if that map's types or hashers differ from the stored ones. */
  migrations?: { [Name in keyof S]?: () => void };
}

/** What a runtime is put together from. */
export interface RuntimePallet {
  readonly description: PalletDescription;
  readonly behaviour: PalletBehaviour;
  readonly maps: readonly Pick<StorageMap, 'layout' | 'fallback' | 'docs'>[];
  readonly eventType: Type | undefined;
  readonly errorType: Type | undefined;
  /** The type of its calls, events or errors, under the path that clients expect. */
  named(kind: 'Call' | 'Event' | 'Error', type: Type): Type;
}

const PHASE = { applyExtrinsic: 0, initialization: 2 };
const NO_TOPICS = 0;
const IDENTIFIER = /^[A-Za-z][A-Za-z0-9_]*$/;

export function constant<T>(type: Type<T>, value: NoInfer<T>, docs?: string): Constant {
  return { type, value, docs };
}

function checkDescription({ name, index, storage = {}, events = {}, errors = {} }: PalletDescription): void {
  for (const word of [name, ...Object.keys({ ...storage, ...events, ...errors })]) {
    if (typeof word !== 'string' || !IDENTIFIER.test(word)) {
      throw new TypeError(`${JSON.stringify(word)} is no name for a pallet or its parts: use letters, digits and _`);
    }
  }
  if (index !== (index & 0xff)) throw new TypeError(`the index of pallet ${name} must be from 0 to 255, not ${index}`);
  for (const [item, { keys, value }] of Object.entries(storage)) {
    if (!value?.shape || !keys?.every((part) => part.type?.shape && isHasher(part.hasher))) {
      throw new TypeError(
        `${name}.${item} needs storageMap(), a value type, and a type and known hasher for each key part`,
      );
    }
  }
}

export class Pallet<S extends Storage = Storage, E extends Events = Events, F extends Errors = Errors>
  implements RuntimePallet
{
  readonly description: PalletDescription<S, E, F>;
  readonly behaviour: PalletBehaviour<S>;
  readonly storage: StorageMaps<S>;
  readonly maps: RuntimePallet['maps'];
  readonly eventType: Type | undefined;
  readonly errorType: Type | undefined;
  readonly #errorIndices: ReadonlyMap<string, number>;

  constructor(description: PalletDescription<S, E, F>, behaviour: PalletBehaviour<S>) {
    checkDescription(description);
    this.description = description;
    this.behaviour = behaviour;
    const maps = Object.entries<Storage[string]>(description.storage ?? {}).map(
      ([item, map]) => new StorageMap(description.name, item, map),
    );
    this.maps = maps;
    // Cast: each map was made from the description under the same name.
    this.storage = Object.fromEntries(maps.map((map) => [map.layout.item, map])) as StorageMaps<S>;
    const events = Object.entries<Events[string]>(description.events ?? {}).map(([name, event], position) => ({
      name,
      index: event.index ?? position,
      docs: event.docs,
      payload: event.fields && t.struct(event.fields),
    }));
    const errors = Object.entries<Errors[string]>(description.errors ?? {}).map(([name, error], position) =>
      typeof error === 'string' ? { name, index: position, docs: error } : { name, ...error },
    );
    this.eventType = events.length > 0 ? this.named('Event', enumOf(events)) : undefined;
    this.errorType = errors.length > 0 ? this.named('Error', enumOf(errors)) : undefined;
    this.#errorIndices = new Map(errors.map(({ name, index }) => [name, index]));
  }

  /** The pallet with its calls and migrations, which are written after it so that they can use it. */
  implement(behaviour: PalletBehaviour<S>): Pallet<S, E, F> {
    return new Pallet(this.description, behaviour);
  }

  emit<Name extends keyof E & string>(name: Name, ...[fields]: EventFields<E[Name]>): void {
    if (!this.eventType) throw new TypeError(`${this.description.name} has no events`);
    const { overlay, extrinsicIndex } = currentContext();
    const record = new Writer();
    if (extrinsicIndex === undefined) record.byte(PHASE.initialization);
    else record.byte(PHASE.applyExtrinsic).integer(extrinsicIndex, 4);
    writeDirect(this.eventType, { type: name, value: fields }, record.byte(this.description.index));
    overlay.events.push(record.compact(NO_TOPICS).finish());
  }

  /** To be thrown: `throw Store.error('NotFound')`. */
  error(name: keyof F & string): DispatchError {
    const { name: pallet, index } = this.description;
    const errorIndex = this.#errorIndices.get(name);
    if (errorIndex === undefined) throw new TypeError(`${pallet} has no error ${name}`);
    const error = toHex(Uint8Array.of(errorIndex, 0, 0, 0));
    return new DispatchError({ type: 'Module', value: { index, error } }, `${pallet}.${name}`);
  }

  named(kind: 'Call' | 'Event' | 'Error', type: Type): Type {
    const { name, crate = `pallet_${name.replace(/(?<=[a-z0-9])[A-Z]/g, '_$&').toLowerCase()}` } = this.description;
    return t.named(`${crate}::pallet::${kind}`, type, { T: undefined });
  }
}

/** Describes a pallet's storage, events, errors and constants. Its calls follow with `implement`. */
export function definePallet<
  S extends Storage = Record<never, never>,
  const E extends Events = Record<never, never>,
  F extends Errors = Record<never, never>,
>(description: PalletDescription<S, E, F>): Pallet<S, E, F> {
  if ('calls' in description) throw new TypeError('calls are given to definePallet({…}).implement({ calls })');
  return new Pallet(description, {});
}
