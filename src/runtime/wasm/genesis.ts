import { fromByteString, fromHex, type Hex } from '../../base/bytes.ts';
import { StartError } from '../../base/errors.ts';
import { t } from '../../codec/describe.ts';
import { decode, encode } from '../../codec/scale/scale.ts';
import { Writer } from '../../codec/scale/writer.ts';
import { CodecError } from '../../codec/type.ts';
import { DEV_ACCOUNTS } from '../../primitives/dev-accounts.ts';
import { RuntimeCallError } from '../../primitives/errors.ts';
import { type KnownRuntime, stateVersionOf } from '../../primitives/version.ts';
import { CODE_KEY } from '../../primitives/well-known-keys.ts';
import type { Change } from '../../store/trie/update.ts';
import { devAccountsOf } from './balances.ts';
import type { Codes } from './codes.ts';
import { NO_INPUT } from './context.ts';
import { mergePatch, parseConfig, printConfig } from './genesis-json.ts';
import { Overlay, type RuntimeCode } from './host/index.ts';
import { itemKey, writeBytes } from './storage.ts';

/** JSON values, with a bigint for a wide integer. With none of the three, a preset for development is taken. */
export interface GenesisSource {
  patch?: unknown;
  /** A configuration that leaves nothing out. */
  config?: unknown;
  preset?: string;
}

export interface Genesis {
  /** With `:code`, and without the roots of child tries. */
  top: Map<Hex, Uint8Array>;
  /** By id, without `:child_storage:default:`. */
  children: Map<Hex, Map<Hex, Uint8Array>>;
  stateVersion: 0 | 1;
  record: KnownRuntime;
  /** The whole configuration that the runtime was given, as JSON text; none if it is too old to build a genesis. */
  config: string | undefined;
}

const DEFAULT_PRESETS = ['development', 'local_testnet'];

/** A genesis may endow very many accounts, and nobody else is waiting yet. */
const BUILD_TIME_LIMIT_MS = 600_000;

const text = t.text;
const optionalText = t.option(t.text);
const names = t.sequence(t.text);
const outcome = t.result(t.unit, t.text);

function presetOf(code: RuntimeCode, name: string | null): unknown {
  const json = decode(optionalText, code.call('GenesisBuilder_get_preset', encode(optionalText, name), new Overlay()));
  return json === null ? undefined : parseConfig(json);
}

function defaultConfig(code: RuntimeCode): unknown {
  if (code.has('GenesisBuilder_get_preset')) return presetOf(code, null);
  return parseConfig(decode(text, code.call('GenesisBuilder_create_default_config', NO_INPUT, new Overlay())));
}

function presetPatch(code: RuntimeCode, wanted: string | undefined): unknown {
  const entry = 'GenesisBuilder_preset_names';
  const known = code.has(entry) ? decode(names, code.call(entry, NO_INPUT, new Overlay())) : [];
  const name = wanted ?? DEFAULT_PRESETS.find((each) => known.includes(each));
  const patch = name !== undefined && code.has(entry) ? presetOf(code, name) : undefined;
  if (patch !== undefined) return patch;
  // A runtime without presets has only its defaults. The start shows whether blocks can be sealed on the defaults.
  if (wanted === undefined && known.length === 0) return {};
  const missing = wanted === undefined ? DEFAULT_PRESETS.join(' or ') : JSON.stringify(wanted);
  throw new StartError(
    `the runtime has no genesis preset ${missing}; for --preset it has ${known.join(', ') || 'none'}`,
  );
}

function entriesOf(changes: readonly Change[]): Map<Hex, Uint8Array> {
  return new Map(changes.flatMap(({ key, value }) => (value === undefined ? [] : [[key, fromByteString(value)]])));
}

/** Fills `overlay`, and gives the configuration. */
function configure(
  code: RuntimeCode,
  entry: string,
  { patch, config: whole, preset }: GenesisSource,
  overlay: Overlay,
): string {
  const config = printConfig(whole ?? mergePatch(defaultConfig(code), patch ?? presetPatch(code, preset)));
  const result = decode(outcome, code.call(entry, encode(text, config), overlay, { timeLimitMs: BUILD_TIME_LIMIT_MS }));
  // The runtime's line and column are those of the merged text, which the user has never seen.
  if (result.type === 'Err') throw new RuntimeCallError(result.value.replace(/ at line \d+ column \d+/, ''));
  return config;
}

/** The least state on which an old runtime seals blocks: Alice is the author and holds the sudo key. */
function writeBareState({ version, schema }: KnownRuntime, overlay: Overlay): void {
  const lastUpgrade = new Writer().compact(version.spec_version).sized(Buffer.from(version.spec_name));
  // Without this the first block would migrate a state that needs no migration.
  writeBytes(overlay, itemKey('System', 'LastRuntimeUpgrade'), lastUpgrade.finish());
  const authorities = new Writer().compact(1).hex(DEV_ACCOUNTS.Alice).finish();
  if (schema.pallet('Aura')) writeBytes(overlay, itemKey('Aura', 'Authorities'), authorities);
  const [first] = devAccountsOf(schema);
  if (first && schema.pallet('Sudo')) writeBytes(overlay, itemKey('Sudo', 'Key'), fromHex(first));
}

function build(codes: Codes, bytes: Uint8Array, source: GenesisSource): Genesis {
  const code = codes.host.load(bytes);
  const entry = ['GenesisBuilder_build_state', 'GenesisBuilder_build_config'].find((each) => code.has(each));
  if (!entry && (source.patch ?? source.config ?? source.preset) !== undefined) {
    throw new StartError(
      `the runtime ${code.version.spec_name} ${code.version.spec_version} cannot build a genesis, as it lacks the ` +
        'GenesisBuilder API; give a raw chain spec',
    );
  }
  const overlay = new Overlay();
  const config = entry && configure(code, entry, source, overlay);
  if (!entry) writeBareState(codes.describe(bytes), overlay);
  writeBytes(overlay, CODE_KEY, bytes);
  const children = overlay.childChanges().map(({ child, changes }) => [child, entriesOf(changes)] as const);
  return {
    top: entriesOf(overlay.changes()),
    children: new Map(children.filter(([, entries]) => entries.size > 0)),
    stateVersion: stateVersionOf(code.version),
    record: codes.describe(bytes, overlay),
    config,
  };
}

/** Throws `BadCodeError`, or a `StartError` of one line. */
export function runGenesisBuilder(codes: Codes, code: Uint8Array, source: GenesisSource): Genesis {
  try {
    return build(codes, code, source);
  } catch (error) {
    if (!(error instanceof RuntimeCallError || error instanceof CodecError || error instanceof SyntaxError))
      throw error;
    throw new StartError(`the runtime rejects this genesis: ${error.message.replace(/\s*\n\s*/g, ' ')}`);
  }
}
