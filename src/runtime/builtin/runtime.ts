import type { Hex } from '../../base/bytes.ts';
import { encode } from '../../codec/scale/scale.ts';
import { CodecError } from '../../codec/type.ts';
import { RuntimeCallError } from '../../primitives/errors.ts';
import { framingFault } from '../../primitives/framing.ts';
import type {
  Runtime as AnyRuntime,
  BlockPlan,
  BlockBuilder as Builder,
  CallSite,
  Dispatch,
  DryRun,
  Parent,
  RuntimeHistory,
  Verify,
} from '../../primitives/runtime.ts';
import { InvalidTransaction } from '../../primitives/validity.ts';
import type { RuntimeRecord } from '../../primitives/version.ts';
import { type ApiMethod, type CallSite as ApiSite, applyResultType, dryRun, runtimeApis, verified } from './apis.ts';
import { BlockBuilder } from './block/builder.ts';
import { balanceChanges, startBlock, tryDispatch } from './block/plan.ts';
import type { PalletSet } from './framework/pallet-set.ts';
import { describeRuntime, isRecordOf, reworded } from './metadata/describe.ts';
import type { Extrinsic } from './transactions/extrinsic.ts';
import { BuiltinValidator } from './transactions/validator.ts';

function methodsOf(pallets: PalletSet): Map<string, ApiMethod> {
  return new Map(
    runtimeApis(pallets).flatMap((api) => api.methods.map((method) => [`${api.name}_${method.name}`, method])),
  );
}

/** The runtime that needs no file: pallets in JavaScript, which run in this process. */
export class BuiltinRuntime implements AnyRuntime {
  readonly pallets: PalletSet;
  readonly validator: BuiltinValidator;
  readonly impersonated = new Set<Hex>();
  readonly balanceChanges = balanceChanges;
  /** Checks a signature, and passes any of an impersonated account. */
  readonly verify: Verify;
  readonly #ss58Prefix: number;
  readonly #methods: ReadonlyMap<string, ApiMethod>;

  constructor(pallets: PalletSet, { ss58Prefix, verify }: { ss58Prefix: number; verify: Verify }) {
    this.pallets = pallets;
    this.verify = (check) => (this.impersonated.has(check.signer) ? Promise.resolve(true) : verify(check));
    this.validator = new BuiltinValidator({ pallets, verify, impersonated: this.impersonated });
    this.#ss58Prefix = ss58Prefix;
    this.#methods = methodsOf(pallets);
  }

  async call(site: CallSite, name: string, input: Uint8Array): Promise<Uint8Array> {
    const method = this.#methods.get(name);
    if (!method) throw new RuntimeCallError(`Exported method ${name.slice(0, 100)} is not found`);
    try {
      return await method.call(this.#apiSite(site), input);
    } catch (error) {
      if (!(error instanceof CodecError || error instanceof InvalidTransaction)) throw error;
      throw new RuntimeCallError(`Bad input data provided to ${name}: ${error.message}`);
    }
  }

  async applyExtrinsic(parent: Parent, extrinsic: Uint8Array): Promise<Uint8Array> {
    return encode(applyResultType, await dryRun(this.#siteOn(parent), this.#decode(extrinsic)));
  }

  async dryRun(parent: Parent, subject: Dispatch | { extrinsic: Uint8Array }): Promise<DryRun> {
    const { pallets } = this;
    if ('call' in subject) return tryDispatch(pallets, parent, subject);
    const transaction = await verified(this.#siteOn(parent), this.#decode(subject.extrinsic));
    const block = BlockBuilder.trial(pallets, parent);
    return block.observe(() => block.apply(transaction));
  }

  startBlock(parent: Parent, plan: BlockPlan): Builder {
    return startBlock(this.pallets, parent, plan);
  }

  pendingUpgrade(head: Parent, history: RuntimeHistory): RuntimeRecord | undefined {
    const ss58Prefix = this.#ss58Prefix;
    if (isRecordOf(this.pallets, head.runtime, ss58Prefix)) return undefined;
    return describeRuntime(this.pallets, { specVersion: history.unusedSpecVersion(), ss58Prefix });
  }

  /** Any runtime that this chain has stored, with today's docs and type names; `undefined` if it has them. */
  redescribe(record: RuntimeRecord): RuntimeRecord | undefined {
    return reworded(this.pallets, record, this.#ss58Prefix);
  }

  #apiSite(site: CallSite): ApiSite {
    return { runtime: this.pallets, record: site.runtime, parent: () => site.parent(), verify: this.verify };
  }

  #siteOn(parent: Parent): ApiSite {
    return this.#apiSite({ runtime: parent.runtime, parent: () => parent });
  }

  #decode(extrinsic: Uint8Array): Extrinsic {
    try {
      return this.pallets.decodeExtrinsic(extrinsic);
    } catch (error) {
      throw error instanceof CodecError
        ? new RuntimeCallError(`Unable to decode the extrinsic: ${framingFault(extrinsic) ?? error.message}`)
        : error;
    }
  }
}
