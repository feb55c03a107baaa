import { messageOf } from '../../../base/errors.ts';
import { engine, type Memory, PAGE_BYTES } from '../../../base/webassembly.ts';
import { RuntimeCallError } from '../../../primitives/errors.ts';
import type { Binary } from './binary.ts';
import type { Call, Environment, HostFunctions, HostServices } from './call.ts';
import { Trap } from './errors.ts';
import { cryptoFunctions } from './functions/crypto.ts';
import { hashingFunctions } from './functions/hashing.ts';
import { loggingFunctions } from './functions/logging.ts';
import { miscFunctions } from './functions/misc.ts';
import { storageFunctions } from './functions/storage.ts';
import { trieFunctions } from './functions/trie.ts';
import { RuntimeMemory } from './memory.ts';
import type { StandIn } from './storage/stand-in.ts';

const FAMILIES = [storageFunctions, hashingFunctions, cryptoFunctions, trieFunctions, loggingFunctions, miscFunctions];

/** All that 32-bit addresses reach. */
const MAX_PAGES = 65_536;

/** Memory cannot shrink, so an instance that has grown past this is not kept. */
const MAX_KEPT_BYTES = 48 * 2 ** 20;

/** Runtimes import more than a block needs (the keystore, offchain workers), so a lack shows only when it matters. */
function lacking(name: string): () => never {
  return () => {
    throw new Trap(`the runtime called ${name}, a host function that this node does not have`);
  };
}

/** Gives a failure of the runtime its text. Any other error, as of the database, stays what it is. */
function explain(error: unknown, { panicText }: Call): unknown {
  if (error instanceof Trap) return new RuntimeCallError(error.message);
  if (error instanceof engine.RuntimeError) {
    return new RuntimeCallError(panicText ?? `the runtime trapped: ${error.message}`);
  }
  const isOverflow = error instanceof RangeError && error.message.includes('call stack');
  return isOverflow ? new RuntimeCallError('the runtime overflowed its stack') : error;
}

/**
 * A runtime with its memory. Each call must find the static data as it was loaded, and copying that back is a hundred
 * times cheaper than a new instance. After a call has failed the stack pointer is lost: do not use the instance again.
 */
export class Instance implements Environment {
  readonly host: HostServices;
  readonly memory: RuntimeMemory;
  readonly heapPages: number;
  standIn: StandIn | undefined;
  readonly #exports: Record<string, unknown>;
  readonly #staticsStart: number;
  readonly #statics: Buffer;
  #call: Call | undefined;

  constructor({ module, importedMemory, staticsStart }: Binary, host: HostServices, heapPages: number) {
    this.host = host;
    this.heapPages = heapPages;
    const maxPagesFrom = (pages: number): number => Math.min(pages + heapPages, importedMemory?.maximum ?? MAX_PAGES);
    const functions: HostFunctions = Object.assign({}, ...FAMILIES.map((family) => family(this)));
    const env: Record<string, unknown> = {};
    let memory: Memory | undefined;
    try {
      const initial = importedMemory?.minimum;
      if (initial !== undefined) memory = new engine.Memory({ initial, maximum: maxPagesFrom(initial) });
      for (const { name, kind } of engine.Module.imports(module)) {
        const known = name.startsWith('ext_') && Object.hasOwn(functions, name.slice(4));
        env[name] = kind === 'memory' ? memory : known ? functions[name.slice(4)] : lacking(name);
      }
      this.#exports = new engine.Instance(module, { env }).exports;
    } catch (error) {
      throw new RuntimeCallError(`the runtime cannot be instantiated: ${messageOf(error)}`);
    }
    const { memory: ownMemory, __heap_base: heapBase } = this.#exports;
    if (ownMemory instanceof engine.Memory) memory = ownMemory;
    if (!memory || !(heapBase instanceof engine.Global) || typeof heapBase.value !== 'number') {
      throw new RuntimeCallError('the runtime has no memory, or does not export __heap_base');
    }
    this.memory = new RuntimeMemory(memory, heapBase.value >>> 0, maxPagesFrom(memory.buffer.byteLength / PAGE_BYTES));
    this.#staticsStart = staticsStart;
    this.#statics = Buffer.from(this.memory.bytes.subarray(staticsStart, heapBase.value >>> 0));
  }

  get isWorthKeeping(): boolean {
    return this.memory.bytes.length <= MAX_KEPT_BYTES;
  }

  call(): Call {
    if (!this.#call) throw new Trap('the runtime called the host while it was being loaded');
    this.#call.checkDeadline();
    this.#endStandIn();
    return this.#call;
  }

  run(entry: string, call: Call): Buffer {
    const { memory } = this;
    const run = this.#exports[entry];
    if (typeof run !== 'function') throw new RuntimeCallError(`Exported method ${entry} is not found`);
    this.#call = call;
    try {
      memory.bytes.set(this.#statics, this.#staticsStart);
      memory.allocator.reset();
      const result: unknown = run(memory.place(call.input), call.input.length);
      if (typeof result !== 'bigint') throw new Trap(`${entry} is not an entry point: it does not return an i64`);
      this.#endStandIn();
      return Buffer.from(memory.read(result));
    } catch (error) {
      throw explain(error, call);
    } finally {
      this.#call = undefined;
    }
  }

  #endStandIn(): void {
    this.standIn?.end();
    this.standIn = undefined;
  }
}
