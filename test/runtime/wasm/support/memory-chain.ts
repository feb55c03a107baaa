import { fromHex, type Hex, toByteString, toHex } from '../../../../src/base/bytes.ts';
import { eventRecords } from '../../../../src/codec/events.ts';
import { fromLenientJson } from '../../../../src/codec/json/lenient.ts';
import { nameOfEncoded } from '../../../../src/codec/named.ts';
import { encode } from '../../../../src/codec/scale/scale.ts';
import { blake2_256 } from '../../../../src/crypto/hash.ts';
import { isValidSignature } from '../../../../src/crypto/signature.ts';
import { extrinsicHash } from '../../../../src/primitives/extrinsic.ts';
import { headerType, ZERO_HASH } from '../../../../src/primitives/header.ts';
import type { BlockPlan, Parent } from '../../../../src/primitives/runtime.ts';
import { withSchema } from '../../../../src/primitives/version.ts';
import { CODE_KEY, EVENTS_KEY } from '../../../../src/primitives/well-known-keys.ts';
import { buildGenesis, describeCode, WasmRuntime } from '../../../../src/runtime/wasm/index.ts';
import { memoryState, withChanges } from '../../../../src/store/memory.ts';
import { orderedRoot, sortedChanges } from '../../../../src/store/trie/root.ts';
import { signCall } from './sign.ts';

/** A whole number of every slot in use. */
export const NOW = 1_800_000_000_000;

const strings = (entries: Iterable<[Hex, Uint8Array]>) =>
  Array.from(entries, ([key, value]) => [key, toByteString(value)]);

/** A chain on the seam alone: no node, pool or disk. */
export class MemoryChain {
  readonly runtime: WasmRuntime;
  readonly blocks: Parent[] = [];

  static async ofEntries(top: Map<Hex, Uint8Array>, options = {}) {
    const record = await describeCode(top.get(CODE_KEY));
    return new MemoryChain({ top, record, stateVersion: record.version.system_version ? 1 : 0 }, options);
  }

  static ofRawSpec(spec, options = {}) {
    const entries = Object.entries(spec.genesis.raw.top).map(([key, value]) => [key, fromHex(value)]);
    return MemoryChain.ofEntries(new Map(entries), options);
  }

  static async ofCode(code: Uint8Array, source = {}) {
    return new MemoryChain(await buildGenesis(code, source));
  }

  constructor({ top, record, stateVersion }, options = {}) {
    this.runtime = new WasmRuntime({ verify: async (check) => isValidSignature(check), ...options });
    const state = memoryState({ top: strings(top), stateVersion });
    const roots = { state_root: state.trie.hash, extrinsics_root: orderedRoot([], 0) };
    this.#push({ parent_hash: ZERO_HASH, number: 0, ...roots, digest: { logs: [] } }, state, record);
  }

  get head() {
    return this.blocks.at(-1);
  }

  get schema() {
    return this.head.runtime.schema;
  }

  /** The names of the head's events. */
  get events() {
    const records = eventRecords(this.schema, this.head.state.trie.get(EVENTS_KEY) ?? Uint8Array.of(0));
    return Array.from(records, ({ event }) => nameOfEncoded(this.schema.event, event));
  }

  stored(name: string, ...key: unknown[]) {
    return this.schema.stored(this.head.state.trie, name, key);
  }

  /** An entry of a storage edit. */
  entry(name: string, key: unknown[], value: unknown) {
    const map = this.schema.map(name);
    return [map.storageKey(key), toHex(encode(map.value, fromLenientJson(map.value, value)))];
  }

  /** A call from JSON as polkadot.js would take it: `call('System.remark', { remark: '0x00' })`. */
  call(name: string, args = {}) {
    const [pallet, method] = name.split('.');
    return encode(this.schema.call, fromLenientJson(this.schema.call, { [pallet]: { [method]: args } }));
  }

  /** `ahead` is the number of the signer's transactions that come before it in the block. */
  sign(signer, call: Uint8Array, ahead = 0) {
    const { runtime, genesisHash } = this.head;
    const { nonce } = this.stored('System.Account', toHex(signer.addressRaw));
    return signCall({ ...runtime, genesisHash }, signer, nonce + ahead, call);
  }

  free(account: Hex) {
    return this.stored('System.Account', account).data.free;
  }

  start(plan: Partial<BlockPlan> = {}) {
    return this.runtime.startBlock(this.head, { now: NOW, ...plan });
  }

  seal(plan: Partial<BlockPlan> = {}, extrinsics: Uint8Array[] = []) {
    const builder = this.start(plan);
    for (const bytes of extrinsics) {
      if (!builder.include(transactionOf(bytes))) throw new Error('the block has no room');
    }
    return this.append(builder.finish());
  }

  /** Changes the head's state behind the runtime's back, as if it had been so all along. */
  overwrite(entries: [Hex, Hex][]) {
    const changes = sortedChanges(strings(entries.map(([key, value]) => [key, fromHex(value)])));
    this.seal();
    this.blocks.push({ ...this.head, state: withChanges(this.blocks.pop().state, { changes }) });
  }

  append(draft) {
    const state = withChanges(this.head.state, draft);
    if (state.trie.hash !== draft.header.state_root)
      throw new Error('the header does not have the root of the changes');
    this.#push(draft.header, state, draft.runtime ? withSchema(draft.runtime) : this.head.runtime);
    return draft;
  }

  #push(header, state, runtime) {
    const encodedHeader = encode(headerType, header);
    const hash = toHex(blake2_256(encodedHeader));
    this.blocks.push({
      number: header.number,
      hash,
      header,
      encodedHeader,
      genesisHash: this.blocks[0]?.hash ?? hash,
      runtime,
      specVersion: runtime.version.spec_version,
      state,
      hashAt: (number) => this.blocks[number].hash,
    });
  }
}

export const transactionOf = (bytes: Uint8Array) => ({ extrinsic: { bytes, hash: extrinsicHash(bytes) } });
