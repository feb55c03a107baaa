import { type Hex, toHex } from '../../base/bytes.ts';
import type { GenesisEntry } from '../../chain/genesis.ts';
import { ss58PrefixOf } from '../../chain/spec.ts';
import { encodeAddress } from '../../crypto/ss58.ts';
import { readEntries } from '../../node/builtin/spec.ts';
import { IGNORED_PARTS, specOf } from '../../node/builtin/spec-file.ts';
import type { Values } from '../../node/options.ts';
import { genesisStamp } from '../../runtime/builtin/genesis.ts';
import { say } from './common.ts';
import type { BUILD_SPEC } from './flags.ts';
import { RAW_GENESIS, rawMember, STREAMED, writeOutput, writeSpec } from './spec-output.ts';

export async function run({ chain, raw, output }: Values<typeof BUILD_SPEC.flags>): Promise<void> {
  const spec = await specOf(chain, (places) => say(`warning: ${IGNORED_PARTS}: ${places.join(', ')}`, process.stderr));
  // It is read twice, so that nothing is written of a spec with a mistake.
  let sudo: Hex | undefined;
  const { identity, form } = await spec.read(async (items) => {
    sudo ??= items.find((item) => item.type === 'sudo')?.account;
  });
  const prefix = ss58PrefixOf(identity);

  await writeOutput(output, (write) => {
    if (raw || form === 'raw') {
      return writeSpec(write, identity, RAW_GENESIS, async (add) => {
        const addEntries = (entries: readonly GenesisEntry[]): Promise<void> =>
          add(entries.map(([key, value]) => rawMember(key, toHex(value))));
        await addEntries(genesisStamp(prefix));
        await readEntries(spec, addEntries);
      });
    }
    const patch = { balances: { balances: [STREAMED] }, sudo: { key: sudo ? encodeAddress(sudo, prefix) : null } };
    return writeSpec(write, identity, { runtimeGenesis: { patch } }, async (add) => {
      await spec.read((items) => {
        const balances = items.filter((item) => item.type === 'balance');
        return add(balances.map(({ account, free }) => `["${encodeAddress(account, prefix)}", ${free}]`));
      });
    });
  });
}
