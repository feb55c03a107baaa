import { type Hex, toHex } from '../../base/bytes.ts';
import { StartError } from '../../base/errors.ts';
import { ss58PrefixOf } from '../../chain/identity.ts';
import { encodeAddress } from '../../crypto/ss58.ts';
import { readEntries } from '../../node/builtin/spec.ts';
import { IGNORED_PARTS, specOf } from '../../node/builtin/spec-file.ts';
import type { Values } from '../../node/options.ts';
import { type RuntimeFlags, RuntimeOrigin } from '../../node/wasm/origin.ts';
import type { GenesisInput } from '../../node/wasm/read-spec.ts';
import { genesisStamp } from '../../runtime/builtin/genesis.ts';
import { printConfig } from '../../runtime/wasm/genesis-json.ts';
import { buildGenesis } from '../../runtime/wasm/index.ts';
import { runtimeFlagsOf, say } from './common.ts';
import type { BUILD_SPEC } from './flags.ts';
import { STREAMED, writeOutput, writeRawSpec, writeSpec } from './spec-output.ts';

type Flags = Values<typeof BUILD_SPEC.flags>;

function warn(text: string): void {
  say(`warning: ${text}`, process.stderr);
}

/** What stands beside the code in a plain spec; `undefined` for a runtime that cannot build a genesis. */
async function genesisMember(code: Uint8Array, input: GenesisInput): Promise<string | undefined> {
  if ('patch' in input) return `"patch": ${printConfig(input.patch)}`;
  const { config } = await buildGenesis(code, input);
  return config && `"config": ${config}`;
}

async function buildBuiltinSpec({ chain, raw, output }: Flags): Promise<void> {
  const spec = await specOf(chain, (places) => warn(`${IGNORED_PARTS}: ${places.join(', ')}`));
  // It is read twice, so that nothing is written of a spec with a mistake.
  let sudo: Hex | undefined;
  const { identity, form, misfit } = await spec.read(async (items) => {
    sudo ??= items.find((item) => item.type === 'sudo')?.account;
  });
  if (misfit) throw new StartError(`${spec.label}: ${misfit}`);
  const prefix = ss58PrefixOf(identity);

  await writeOutput(output, (write) => {
    if (raw || form === 'raw') {
      return writeRawSpec(write, identity, async (add) => {
        await add(genesisStamp(prefix));
        await readEntries(spec, add);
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

async function buildRuntimeSpec(flags: RuntimeFlags, { raw, output }: Flags): Promise<void> {
  const origin = await RuntimeOrigin.open(flags, { replacesCode: true, warn });
  const { identity, extensions, code, input, readState } = await origin.genesis();
  // Nothing is written of a genesis that the runtime rejects.
  let hasChildren = false;
  await readState(({ child }) => {
    hasChildren ||= child !== undefined;
  });
  const head = { ...identity, ...extensions };
  const member = input && !raw ? await genesisMember(code.bytes, input) : undefined;
  if (member === undefined) {
    return writeOutput(output, (write) =>
      writeRawSpec(
        write,
        head,
        (add) => readState(({ child, entries }) => (child === undefined ? add(entries) : undefined)),
        hasChildren
          ? (add) => readState(({ child, entries }) => (child === undefined ? undefined : add(child, entries)))
          : undefined,
      ),
    );
  }
  const genesis = { runtimeGenesis: { code: toHex(code.bytes), [STREAMED]: null } };
  return writeOutput(output, (write) => writeSpec(write, head, genesis, (add) => add([member])));
}

export function run(flags: Flags): Promise<void> {
  const runtime = runtimeFlagsOf(flags);
  return runtime ? buildRuntimeSpec(runtime, flags) : buildBuiltinSpec(flags);
}
