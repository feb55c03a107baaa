import { messageOf, StartError } from '../../../base/errors.ts';
import { enumOf, t } from '../../../codec/describe.ts';
import { looseName } from '../../../codec/json/json.ts';
import { DEFAULT_MAX_DEPTH } from '../../../codec/scale/check.ts';
import { encode } from '../../../codec/scale/scale.ts';
import { type Type, within } from '../../../codec/type.ts';
import { InvalidTransaction } from '../../../primitives/validity.ts';
import { type DispatchInfo, isDispatchClass, isWeight } from '../../../primitives/weight.ts';
import { StoreError } from '../../../store/errors.ts';
import { builtInPallets } from '../pallets/index.ts';
import { System } from '../pallets/system.ts';
import { decodeCall, decodeExtrinsic, type Extrinsic, extrinsicMetadata } from '../transactions/extrinsic.ts';
import {
  type Call,
  type CallDescription,
  checkedOrigin,
  type Dispatcher,
  nameOf,
  type Origin,
  type Outcome,
  type Refund,
} from './call.ts';
import { refusePromise, transaction } from './context.ts';
import { DispatchError } from './dispatch-error.ts';
import type { RuntimePallet } from './pallet.ts';

export interface PalletSetOptions {
  /** Added to the built-in ones. */
  pallets?: readonly RuntimePallet[];
  /** How deeply calls may hold calls. */
  maxDepth?: number;
  /** Hears of a pallet that threw something other than a `DispatchError`. */
  onPalletFault?: (call: string, error: unknown) => void;
}

const BUILT_IN_NAMES = new Set(builtInPallets.map(({ description }) => description.name));

function refuseClashes(pallets: readonly RuntimePallet[]): void {
  const owners = new Map<string, string>();
  const claim = (key: string, what: string, owner: string): void => {
    const first = owners.get(key);
    if (first !== undefined) throw new StartError(`${owner} clashes with ${first}: both have ${what}`);
    owners.set(key, owner);
  };
  for (const { description, maps } of pallets) {
    const { name, index } = description;
    claim(`name ${looseName(name)}`, `the name ${name}`, `pallet ${name} (index ${index})`);
    claim(`index ${index}`, `the index ${index}`, `pallet ${name}`);
    for (const { layout } of maps) {
      claim(`id ${layout.indexPrefix}`, 'the same id in the index; rename one', layout.name);
    }
  }
}

/** A pallet may be plain JavaScript, so what its call returns is checked before the block relies on it. */
function checkedRefund(result: unknown): Refund {
  refusePromise(result);
  if (result instanceof Error) throw result;
  if (typeof result !== 'object' || result === null) return {};
  const weight = 'weight' in result && isWeight(result.weight) ? result.weight : undefined;
  return { weight, paysFee: !('paysFee' in result && result.paysFee === false) };
}

/** A set of pallets, put together: its call type, and the dispatch of calls. */
export class PalletSet implements Dispatcher {
  readonly pallets: readonly RuntimePallet[];
  readonly maxDepth: number;
  readonly callType: Type<Call>;
  readonly callTypes = new Map<RuntimePallet, Type | undefined>();
  readonly extrinsic: ReturnType<typeof extrinsicMetadata>;
  readonly #calls = new Map<string, PalletCalls>();
  readonly #infos = new WeakMap<Call, DispatchInfo>();
  readonly #onPalletFault: PalletSetOptions['onPalletFault'];
  /** A custom pallet may put a call together itself. It runs as it would had it come in an extrinsic. */
  readonly #forCustomPallets: Dispatcher = {
    infoOf: (call) => this.infoOf(call),
    dispatch: (call, origin) =>
      this.dispatch(this.decodeCall(within('call', () => encode(this.callType, call))), checkedOrigin(origin)),
  };

  constructor({ pallets = [], maxDepth = DEFAULT_MAX_DEPTH, onPalletFault }: PalletSetOptions = {}) {
    const all = [...builtInPallets, ...pallets];
    refuseClashes(all);
    this.pallets = all.sort((left, right) => left.description.index - right.description.index);
    this.maxDepth = maxDepth;
    this.#onPalletFault = onPalletFault;
    const innerCall = t.lazy(() => this.callType);
    for (const pallet of this.pallets) this.#addCalls(pallet, innerCall);
    this.callType = this.outerEnum<Call>('RuntimeCall', (pallet) => this.callTypes.get(pallet));
    this.extrinsic = extrinsicMetadata(this.callType);
  }

  /** An enum with a variant for each pallet that has such a type. */
  outerEnum<T>(name: string, typeOf: (pallet: RuntimePallet) => Type | undefined): Type<T> {
    const variants = this.pallets.map((pallet) => {
      const { name, index } = pallet.description;
      return { name, index, payload: typeOf(pallet) };
    });
    return t.named(`espalier_runtime::${name}`, enumOf<T>(variants.filter(({ payload }) => payload)));
  }

  decodeExtrinsic(bytes: Uint8Array): Extrinsic {
    return decodeExtrinsic(this.callType, bytes, this.maxDepth);
  }

  decodeCall(bytes: Uint8Array): Call {
    return decodeCall(this.callType, bytes, this.maxDepth);
  }

  infoOf(call: Call): DispatchInfo {
    const { weight, class: dispatchClass = 'Normal' } = this.#description(call);
    if (typeof weight !== 'function' && typeof dispatchClass !== 'function') return { weight, class: dispatchClass };
    // Remembered, since every level of a nested batch asks for the weight and class of all that is below it.
    const info = this.#infos.get(call) ?? this.#computeInfo(call);
    this.#infos.set(call, info);
    return info;
  }

  dispatch(call: Call, origin: Origin): Outcome {
    if (origin.allows && !origin.allows(call)) return { error: System.error('CallFiltered') };
    const runtime = BUILT_IN_NAMES.has(call.type) ? this : this.#forCustomPallets;
    try {
      return transaction(() => checkedRefund(this.#description(call).run(origin, argsOf(call), runtime)));
    } catch (error) {
      if (error instanceof DispatchError) return { error, weight: isWeight(error.weight) ? error.weight : undefined };
      if (error instanceof StoreError) throw error;
      this.#onPalletFault?.(nameOf(call), error);
      return { error: new DispatchError({ type: 'Other' }) };
    }
  }

  #addCalls(pallet: RuntimePallet, innerCall: Type<Call>): void {
    const calls = Object.entries(pallet.behaviour.calls ?? {});
    const variants = calls.map(([name, { index, docs, args = {} }], position) => {
      const payload = t.struct(typeof args === 'function' ? args(innerCall) : args);
      return { name, index: index ?? position, docs, payload };
    });
    try {
      this.callTypes.set(pallet, pallet.enumOf('Call', variants));
    } catch (error) {
      throw new StartError(messageOf(error));
    }
    this.#calls.set(pallet.description.name, new Map(calls));
  }

  #description(call: Call): CallDescription {
    const description = this.#calls.get(call.type)?.get(call.value.type);
    if (!description) throw new TypeError(`the runtime has no call ${nameOf(call)}`);
    return description;
  }

  #computeInfo(call: Call): DispatchInfo {
    const description = this.#description(call);
    const resolve = <T extends object | string>(rule: T | ((args: Args, runtime: Dispatcher) => T)): T =>
      typeof rule === 'function' ? rule(argsOf(call), this) : rule;
    try {
      const info = { weight: resolve(description.weight), class: resolve(description.class ?? 'Normal') };
      if (!isWeight(info.weight)) throw new TypeError('its weight function did not return a weight(…)');
      if (!isDispatchClass(info.class)) throw new TypeError('its class function did not return a class');
      return info;
    } catch (error) {
      if (error instanceof InvalidTransaction) throw error;
      throw new InvalidTransaction('Call', `the weight of ${nameOf(call)} cannot be computed: ${messageOf(error)}`);
    }
  }
}

type PalletCalls = ReadonlyMap<string, CallDescription>;
type Args = Call['value']['value'];

function argsOf(call: Call): Args {
  return call.value.value;
}
