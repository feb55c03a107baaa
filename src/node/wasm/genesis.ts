import { StartError } from '../../base/errors.ts';
import { type ChainIdentity, ss58PrefixOf } from '../../chain/identity.ts';
import { RuntimeCallError } from '../../primitives/errors.ts';
import type { KnownRuntime } from '../../primitives/version.ts';
import { CODE_KEY } from '../../primitives/well-known-keys.ts';
import { buildGenesis, describeCode, type Genesis } from '../../runtime/wasm/index.ts';
import type { Trie } from '../../store/trie/trie.ts';
import { UNNAMED } from '../spec-file/identity.ts';
import type { SpecSource } from '../spec-file/source.ts';
import { type GenesisInput, type ReadState, type RuntimeSpec, readRuntimeSpec } from './read-spec.ts';
import { readRuntimeFile } from './runtime-file.ts';

/** What `--runtime`, `--chain` and `--preset` name. */
export interface RuntimeSources {
  runtime: SpecSource;
  chain?: SpecSource;
  preset?: string;
  defaultHeapPages?: number;
  /** The code of `runtime` stands in genesis, even if it could come as an upgrade. */
  replacesCode?: boolean;
  warn?(text: string): void;
}

export interface Code {
  bytes: Uint8Array;
  runtime: KnownRuntime & { readsState: boolean };
}

/** The chain that the sources describe. */
export interface RuntimeGenesis {
  /** The file that gives the genesis, for messages. */
  path: string;
  identity: ChainIdentity;
  extensions: RuntimeSpec['extensions'];
  isCodeAlone: boolean;
  /** The code of block 0, and the code that the chain is to run. */
  code: Code;
  given: Code;
  /** Absent for raw storage. */
  input?: GenesisInput;
  /** Hands over the whole state, `:code` included. */
  readState: ReadState;
  /** The runtime of block 0. A few constants in its metadata, such as a parachain's id, may come from the state. */
  describeAt(state: Trie): Promise<KnownRuntime>;
}

/** Names the file in whatever the runtime refuses. */
async function blaming<T>(path: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    const isFilesFault = error instanceof RuntimeCallError || error instanceof StartError;
    throw isFilesFault ? new StartError(`${path}: ${error.message}`) : error;
  }
}

export async function described(path: string, bytes: Uint8Array): Promise<Code> {
  return { bytes, runtime: await blaming(path, () => describeCode(bytes)) };
}

function identityOfCode({ version, schema }: KnownRuntime): ChainIdentity {
  const properties = { ss58Format: ss58PrefixOf(UNNAMED, schema.ss58Prefix) };
  return { name: version.spec_name, id: version.spec_name, chainType: 'Development', properties };
}

function builtState(
  path: string,
  code: Uint8Array,
  input: GenesisInput,
  { warn, defaultHeapPages }: RuntimeSources,
): ReadState {
  let building: Promise<Genesis> | undefined;
  const build = async (): Promise<Genesis> => {
    const genesis = await blaming(path, () => buildGenesis(code, input, defaultHeapPages));
    if (genesis.config === undefined)
      warn?.(`${path} cannot build a genesis, so the chain begins almost empty; a raw chain spec gives it a whole one`);
    return genesis;
  };
  return async (take) => {
    building ??= build();
    const { top, children } = await building;
    await take({ entries: [...top].filter(([key]) => key !== CODE_KEY) });
    for (const [child, entries] of children) await take({ child, entries: [...entries] });
  };
}

/**
 * Beside `--chain`, code of the same spec name comes as an upgrade, so that the chain keeps its true genesis hash. Other
 * code could not follow the spec's own, and takes its place in genesis.
 */
async function genesisCode(path: string, own: Uint8Array | undefined, given: Code): Promise<Code> {
  if (!own || Buffer.compare(own, given.bytes) === 0) return given;
  const code = await described(path, own).catch((error: unknown) =>
    error instanceof StartError ? undefined : Promise.reject(error),
  );
  return code?.runtime.version.spec_name === given.runtime.version.spec_name ? code : given;
}

export async function loadGenesis(sources: RuntimeSources): Promise<RuntimeGenesis> {
  const { runtime, chain, preset, replacesCode, warn } = sources;
  const file = await readRuntimeFile(runtime);
  const given = await described(file.path, file.code);
  const spec = chain ? await readRuntimeSpec(chain) : file.spec;
  const { path } = chain ?? runtime;
  if (spec && preset !== undefined)
    throw new StartError(
      `--preset is for a runtime given as code alone, and ${path} is a chain spec with its own genesis`,
    );
  const code = replacesCode ? given : await genesisCode(path, spec?.code, given);
  const genesis = spec?.genesis ?? { preset };
  const readRest = 'raw' in genesis ? genesis.raw : builtState(path, code.bytes, genesis, sources);
  if (spec?.hasCodeSubstitutes) warn?.(`the codeSubstitutes of ${path} are ignored: each block runs its own code`);
  return {
    path,
    identity: spec?.identity ?? identityOfCode(given.runtime),
    extensions: spec?.extensions ?? {},
    isCodeAlone: !spec,
    code,
    given,
    input: 'raw' in genesis ? undefined : genesis,
    describeAt: async (state) => (code.runtime.readsState ? describeCode(code.bytes, state) : code.runtime),
    async readState(take) {
      await take({ entries: [[CODE_KEY, code.bytes]] });
      await readRest(take);
    },
  };
}
