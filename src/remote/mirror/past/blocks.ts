import type { Hex } from '../../../base/bytes.ts';
import type { Block } from '../../../chain/block.ts';
import type { Chain } from '../../../chain/chain.ts';
import { FilledBlocks } from '../../../chain/filled.ts';
import type { KnownRuntime } from '../../../primitives/version.ts';
import { UpstreamBlocks } from '../../earlier.ts';
import type { RuntimeRecords } from '../../runtime-record.ts';
import type { Upstream } from '../../upstream/upstream.ts';

/** The blocks that a mirror has no state of. The upstream is not asked for what was filled in. */
export class PastBlocks extends UpstreamBlocks {
  readonly filled: FilledBlocks;
  readonly #chain: Chain;

  constructor(chain: Chain, upstream: Upstream, records: RuntimeRecords) {
    super(chain, upstream, records, { hasPrunedStates: true });
    this.#chain = chain;
    this.filled = new FilledBlocks(chain.store, chain.runtimes);
  }

  override find(at: number | Hex): Block | undefined {
    return this.filled.find(at) ?? super.find(at);
  }

  override body(block: Block): Uint8Array[] {
    return this.filled.read(block.number)?.body() ?? super.body(block);
  }

  override runtime(block: Block): KnownRuntime {
    const filled = this.filled.read(block.number);
    return filled ? this.#chain.runtimes.get(filled.stateRuntimeId) : super.runtime(block);
  }

  override executor(block: Block): KnownRuntime {
    const filled = this.filled.read(block.number);
    return filled ? this.#chain.runtimes.get(filled.executorId) : super.executor(block);
  }
}
