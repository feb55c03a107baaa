import type { Logger } from 'pino';
import { type Hex, toHex } from '../base/bytes.ts';
import { messageOf } from '../base/errors.ts';
import { t } from '../codec/describe.ts';
import { decode, encode } from '../codec/scale/scale.ts';
import { blake2_256 } from '../crypto/hash.ts';
import { type RuntimeRecord, type RuntimeVersion, withSchema } from '../primitives/version.ts';
import type { Trie } from '../store/trie/trie.ts';
import type { HashedHeader } from './blocks.ts';
import type { Proofs } from './trie/proofs.ts';
import { remoteTrie } from './trie/remote-nodes.ts';
import { readBytes, readHex, readList, readNumber, readRecord, readText } from './upstream/answers.ts';
import { isFault, UpstreamError } from './upstream/errors.ts';
import type { Upstream } from './upstream/upstream.ts';

/** Runs code to learn its version and metadata, in which constants may come from `state`. Rejects if it cannot run here. */
export type DescribeCode = (code: Uint8Array, state?: Trie) => Promise<RuntimeRecord & { readsState: boolean }>;

/** How WebAssembly begins, bare and compressed. */
const CODE_MAGIC = ['0x0061736d', '0x52bc5376'];
const METADATA_ANSWER = t.option(t.bytes());

/** Otherwise the upstream is a node of ours on its built-in runtime. */
export function isWebAssembly(code: Uint8Array): boolean {
  return CODE_MAGIC.includes(toHex(code.subarray(0, 4)));
}

function readVersion(answer: unknown): RuntimeVersion {
  const version = readRecord(answer);
  return {
    spec_name: readText(version.specName),
    impl_name: readText(version.implName),
    authoring_version: readNumber(version.authoringVersion),
    spec_version: readNumber(version.specVersion),
    impl_version: readNumber(version.implVersion),
    apis: readList(version.apis).map((api) => {
      const [id, number] = readList(api);
      if (readBytes(id).length !== 8) throw new TypeError("expected an API's id");
      return [readHex(id), readNumber(number)];
    }),
    transaction_version: readNumber(version.transactionVersion ?? 1),
    system_version: readNumber(version.systemVersion ?? version.stateVersion ?? 0) & 0xff,
  };
}

/** Gives the runtimes of an upstream's blocks. */
export class RuntimeRecords {
  readonly #proofs: Proofs;
  readonly #upstream: Upstream;
  readonly #describe: DescribeCode;
  readonly #log: Logger;

  constructor(proofs: Proofs, describe: DescribeCode, log: Logger) {
    this.#proofs = proofs;
    this.#upstream = proofs.upstream;
    this.#describe = describe;
    this.#log = log;
  }

  /** From the code, which is proved, if it runs here. Else the upstream is asked, and is trusted for its answer. */
  async of(code: Uint8Array, block: HashedHeader): Promise<RuntimeRecord> {
    const at = block.hash;
    if (isWebAssembly(code)) {
      try {
        // Most runtimes read no state here, and so cost no round.
        const record = await this.#describe(code);
        return record.readsState ? await this.#describe(code, remoteTrie(this.#proofs, block)) : record;
      } catch (error) {
        if (error instanceof UpstreamError) throw error;
        const message = "the chain's runtime does not run here, so its metadata is taken from the upstream";
        this.#log.warn({ reason: messageOf(error) }, message);
      }
    }
    const [version, plain, v15, v16] = await Promise.all([
      this.#upstream.request('state_getRuntimeVersion', [at], readVersion),
      this.#upstream.request('state_getMetadata', [at], readHex),
      this.#metadataAtVersion(15, at),
      this.#metadataAtVersion(16, at),
    ]);
    const record = { codeHash: toHex(blake2_256(code)), version, metadata: { 14: plain, 15: v15, 16: v16 } };
    try {
      return withSchema(record);
    } catch (error) {
      throw this.#upstream.distrust(`gave metadata that cannot be read: ${messageOf(error)}`);
    }
  }

  /** Whether this node can run the code. */
  runs(code: Uint8Array): Promise<boolean> {
    return isWebAssembly(code) ? this.#describe(code).then(Boolean, () => false) : Promise.resolve(false);
  }

  async #metadataAtVersion(version: number, at: Hex): Promise<Hex> {
    const params = ['Metadata_metadata_at_version', toHex(encode(t.u32, version)), at];
    try {
      return await this.#upstream.request('state_call', params, (answer) =>
        toHex(decode(METADATA_ANSWER, readBytes(answer)) ?? new Uint8Array()),
      );
    } catch (error) {
      // A runtime from before these versions has no such call.
      if (isFault(error, 'verdict', 'unsupported')) return '0x';
      throw error;
    }
  }
}
