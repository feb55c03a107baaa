import { parseHex } from '../../base/bytes.ts';
import { StartError } from '../../base/errors.ts';
import { Progress } from '../../base/progress.ts';
import type { Block } from '../../chain/block.ts';
import type { Chain } from '../../chain/chain.ts';
import { StatePrunedError, UnknownBlockError } from '../../chain/errors.ts';
import { openExistingChain } from '../../chain/folder/data-folder.ts';
import { inPieces } from '../../chain/folder/state-import.ts';
import { STORAGE_ENTRIES } from '../../codec/keys/layout.ts';
import type { Values } from '../../node/options.ts';
import { partialState } from '../../node/partial-state.ts';
import { isChildRootKey } from '../../store/trie/child-keys.ts';
import { counted, folderOf, say } from './common.ts';
import type { EXPORT_STATE } from './flags.ts';
import { writeOutput, writeRawSpec } from './spec-output.ts';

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
  const cacheBytes = flags.dbCache * 2 ** 20;
  const opened = await openExistingChain(folder, match, { cacheBytes });
  const { chain, identity, close } = opened;
  let progress: Progress | undefined;
  try {
    if (partialState(opened))
      throw new StartError(`${folder} holds only a part of the state; export from a mirror that holds all maps`);
    const block = keptBlock(chain, at);
    const { trie, index } = chain.state(block);
    // Where the spec itself goes to the terminal, a bar would be mixed into it.
    progress = new Progress(
      'Exporting',
      index.count(STORAGE_ENTRIES),
      flags.output !== undefined || !process.stdout.isTTY,
    );
    let keys = 0;
    const hasChildren = !trie.childIds().next().done;
    await writeOutput(flags.output, (write) =>
      writeRawSpec(
        write,
        identity,
        async (add) => {
          for await (const piece of inPieces(trie.entries('0x'))) {
            const entries = piece.filter(([key]) => !isChildRootKey(key));
            await add(entries);
            keys += entries.length;
            progress?.update(keys);
          }
        },
        hasChildren
          ? async (add) => {
              for (const child of trie.childIds())
                for await (const piece of inPieces(trie.child(child).entries('0x'))) await add(child, piece);
            }
          : undefined,
      ),
    );
    progress.clear();
    if (flags.output)
      say(`Exported ${counted(keys, 'key')} of block ${block.number} to ${flags.output}.`, process.stderr);
  } finally {
    progress?.clear();
    await close();
  }
}
