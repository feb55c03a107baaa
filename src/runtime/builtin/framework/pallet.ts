import { toHex } from '../../../base/bytes.ts';
import { messageOf } from '../../../base/errors.ts';
import { enumOf, t } from '../../../codec/describe.ts';
import { writeDirect } from '../../../codec/scale/direct.ts';
import { CodecError, type Fields, type Type, type Values, type Variant } from '../../../codec/type.ts';
import type { CallDescription } from './call.ts';
import { currentContext } from './context.ts';
import { DispatchError } from './dispatch-error.ts';
import { checkBehaviour, checkDescription } from './pallet-checks.ts';
import { type StorageDescription, StorageMap } from './storage.ts';

/** Events and errors are numbered by position unless they give an `index`. */
type Events = Record<string, { index?: number; docs?: string; fields?: Fields }>;
type Errors = Record<string, string | { index?: number; docs?: string }>;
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
  /** The type of its calls, events or errors, under the path that clients expect; `undefined` if it has none. */
  enumOf(kind: 'Call' | 'Event' | 'Error', variants: readonly Variant[]): Type | undefined;
}

export function constant<T>(type: Type<T>, value: NoInfer<T>, docs?: string): Constant {
  return { type, value, docs };
}

export class Pallet<S extends Storage = Storage, E extends Events = Events, F extends Errors = Errors>
  implements RuntimePallet
{
  readonly description: PalletDescription<S, E, F>;
  readonly storage: StorageMaps<S>;
  readonly maps: RuntimePallet['maps'];
  readonly eventType: Type | undefined;
  readonly errorType: Type | undefined;
  readonly #errorIndices: ReadonlyMap<string, number>;
  #behaviour: PalletBehaviour<S> | undefined;

  constructor(description: PalletDescription<S, E, F>) {
    checkDescription(description);
    this.description = description;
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
      typeof error === 'string'
        ? { name, index: position, docs: error }
        : { name, index: error.index ?? position, docs: error.docs },
    );
    this.eventType = this.enumOf('Event', events);
    this.errorType = this.enumOf('Error', errors);
    this.#errorIndices = new Map(errors.map(({ name, index }) => [name, index]));
  }

  get behaviour(): PalletBehaviour<S> {
    return this.#behaviour ?? {};
  }

  /** Gives the pallet its calls and migrations, which are written after it so that they can use it. */
  implement(behaviour: PalletBehaviour<S>): this {
    const { name, storage = {} } = this.description;
    if (this.#behaviour) throw new TypeError(`${name} is implemented already; give all its calls at once`);
    checkBehaviour(name, Object.keys(storage), behaviour);
    this.#behaviour = behaviour;
    return this;
  }

  emit<Name extends keyof E & string>(name: Name, ...fields: EventFields<E[Name]>): void {
    const { eventType, description } = this;
    if (!eventType) throw new TypeError(`${description.name} has no events`);
    const { overlay, extrinsicIndex } = currentContext();
    try {
      overlay.events.add(extrinsicIndex, (record) => {
        writeDirect(eventType, { type: name, value: fields[0] }, record.byte(description.index));
      });
    } catch (error) {
      throw CodecError.within(`${description.name}.events`, error);
    }
  }

  /** To be thrown: `throw Store.error('NotFound')`. */
  error(name: keyof F & string): DispatchError {
    const { name: pallet, index } = this.description;
    const errorIndex = this.#errorIndices.get(name);
    if (errorIndex === undefined) throw new TypeError(`${pallet} has no error ${name}`);
    const error = toHex(Uint8Array.of(errorIndex, 0, 0, 0));
    return new DispatchError({ type: 'Module', value: { index, error } }, `${pallet}.${name}`);
  }

  enumOf(kind: 'Call' | 'Event' | 'Error', variants: readonly Variant[]): Type | undefined {
    if (variants.length === 0) return undefined;
    const { name, crate = `pallet_${name.replace(/(?<=[a-z0-9])[A-Z]/g, '_$&').toLowerCase()}` } = this.description;
    try {
      return t.named(`${crate}::pallet::${kind}`, enumOf(variants), { T: undefined });
    } catch (error) {
      throw new TypeError(`${name}.${kind.toLowerCase()}s: ${messageOf(error)}`);
    }
  }
}

/** Describes a pallet's storage, events, errors and constants. Its calls follow with `implement`. */
export function definePallet<
  S extends Storage = Record<never, never>,
  const E extends Events = Record<never, never>,
  F extends Errors = Record<never, never>,
>(description: PalletDescription<S, E, F>): Pallet<S, E, F> {
  return new Pallet(description);
}
