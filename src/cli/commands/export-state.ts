import { parseHex } from '../../base/bytes.ts';
import { StartError } from '../../base/errors.ts';
import type { Block } from '../../chain/block.ts';
import type { Chain } from '../../chain/chain.ts';
import { openExistingChain } from '../../chain/data-folder.ts';
import { StatePrunedError, UnknownBlockError } from '../../chain/errors.ts';
import { inPieces } from '../../chain/state-import.ts';
import type { Values } from '../../node/options.ts';
import { hexOf } from '../../store/trie.ts';
import { counted, folderOf, say } from './common.ts';
import type { EXPORT_STATE } from './flags.ts';
import { Progress } from './progress.ts';
import { RAW_GENESIS, rawMember, writeOutput, writeSpec } from './spec-output.ts';

function keptBlock(chain: Chain, given = String(chain.head.number)): Block {
  const text = given.trim();
  const at = /^\d{1,15}$/.test(text) ? Number(text) : parseHex(text.replace(/^(0x)?/i, '0x'));
  if (at === undefined || (typeof at === 'string' && at.length !== 66))
    throw new StartError(`export-state takes a block number or a 32-byte hash, not ${JSON.stringify(given)}`);
  try {
    const block = chain.block(at);
    chain.state(block);
    return block;
  } catch (error) {
    throw error instanceof UnknownBlockError || error instanceof StatePrunedError
      ? new StartError(error.message)
      : error;
  }
}

export async function run(flags: Values<typeof EXPORT_STATE.flags>, [at]: string[]): Promise<void> {
  const { folder, match } = folderOf(flags);
  const { chain, identity, close } = await openExistingChain(folder, match, { cacheBytes: flags.dbCache * 2 ** 20 });
  let progress: Progress | undefined;
  try {
    const block = keptBlock(chain, at);
    const { trie, index } = chain.state(block);
    // Where the spec itself goes to the terminal, a bar would be mixed into it.
    progress = new Progress('Exporting', index.size, flags.output !== undefined || !process.stdout.isTTY);
    let keys = 0;
    await writeOutput(flags.output, (write) =>
      writeSpec(write, identity, RAW_GENESIS, async (add) => {
        for await (const piece of inPieces(trie.entries('0x'))) {
          await add(piece.map(([key, value]) => rawMember(key, hexOf(value))));
          keys += piece.length;
          progress?.update(keys);
        }
      }),
    );
    progress.clear();
    if (flags.output)
      say(`Exported ${counted(keys, 'key')} of block ${block.number} to ${flags.output}.`, process.stderr);
  } finally {
    progress?.clear();
    await close();
  }
}
