import { fromHex, type Hex } from '../../base/bytes.ts';
import { StartError } from '../../base/errors.ts';
import type { GenesisEntry } from '../../chain/folder/genesis.ts';
import type { ChainIdentity } from '../../chain/identity.ts';
import { CodecError, within } from '../../codec/type.ts';
import { asRecord, isRecord, mismatch } from '../../codec/values.ts';
import { CODE_KEY } from '../../primitives/well-known-keys.ts';
import { isChildRootKey } from '../../store/trie/child-keys.ts';
import { identityField } from '../spec-file/identity.ts';
import type { Path } from '../spec-file/json-stream.ts';
import type { SpecSource } from '../spec-file/source.ts';
import { hexOf, isBlank, type Sections, SpecVisitor } from '../spec-file/visitor.ts';

/** Entries of one trie: a child, by its id, or else the top one. */
export interface StatePiece {
  child?: Hex;
  entries: GenesisEntry[];
}

export type TakePiece = (piece: StatePiece) => Promise<void> | void;

/** Reads a raw genesis state in pieces, without `:code`. It can be called again. */
export type ReadState = (take: TakePiece) => Promise<void>;

/** What the runtime is given to build a genesis from. A `config` leaves nothing out. */
export type GenesisInput = { patch: object } | { config: object } | { preset?: string };

export interface RuntimeSpec {
  identity: ChainIdentity;
  /** The spec's fields on a parachain's id and relay chain, which are kept for a copy of the spec. */
  extensions: Record<string, string | number>;
  code?: Uint8Array;
  genesis: GenesisInput | { raw: ReadState };
  hasCodeSubstitutes: boolean;
}

type Section = 'genesis' | 'runtimeGenesis' | 'raw' | 'top' | 'children' | 'child';

const SECTIONS: Sections<Section> = {
  spec: { genesis: 'genesis' },
  genesis: { runtimeGenesis: 'runtimeGenesis', runtimeAndCode: 'runtimeGenesis', raw: 'raw' },
  raw: { top: 'top', childrenDefault: 'children' },
  children: { '*': 'child' },
};

const EXTENSIONS = ['relay_chain', 'relayChain', 'para_id', 'paraId'];

/** A chain of 20-byte accounts may name any 16-bit prefix. */
const MAX_PREFIX = 0xffff;

/** A raw state up to this size is kept from the first reading. A larger one is read from its file again. */
const KEPT_BYTES = 64 << 20;
const BYTES_PER_ENTRY = 200;

class RuntimeSpecVisitor extends SpecVisitor<Section> {
  readonly pieces: StatePiece[] = [];
  readonly extensions: RuntimeSpec['extensions'] = {};
  code: Uint8Array | undefined;
  genesis: GenesisInput | 'raw' | undefined;
  hasCodeSubstitutes = false;
  /** About what all pieces so far take in memory. */
  bytes = 0;
  protected readonly sections = SECTIONS;

  enters(path: Path, isArray: boolean): boolean {
    const section = this.sectionAt(path);
    if (!section || isArray) return false;
    this.checkPlaceIsNew(path);
    if (section === 'top') this.#setGenesis('raw');
    return true;
  }

  value(path: Path, json: unknown): void {
    const [parent, name] = [this.sectionAt(path, path.length - 1), String(path.at(-1))];
    if (parent === 'top') this.#readPair(name, json);
    else if (parent === 'child') this.#readPair(name, json, hexOf(path.at(-2), "a child trie's id"));
    else if (this.sectionAt(path) && json !== null) throw mismatch('an object', json);
    else if (json !== null) this.#readField(path, parent, name, json);
  }

  #readField(path: Path, parent: Section | 'spec' | undefined, name: string, json: unknown): void {
    this.checkPlaceIsNew(path);
    if (parent === 'spec') {
      this.identity = { ...this.identity, ...identityField(name, json, MAX_PREFIX) };
      if (EXTENSIONS.includes(name) && (typeof json === 'string' || typeof json === 'number'))
        this.extensions[name] = json;
      this.hasCodeSubstitutes ||= name === 'codeSubstitutes' && !isBlank(json);
    } else if (parent === 'genesis' && name === 'stateRootHash') {
      throw new CodecError(
        "this is a light spec, which has neither state nor code; use the chain's full spec, or --fork with one of its nodes",
      );
    } else if (parent === 'runtimeGenesis' && name === 'code') {
      this.#setCode(json);
    } else if (parent === 'runtimeGenesis' && name === 'patch') {
      this.#setGenesis({ patch: asRecord(json) });
    } else if (parent !== 'raw' && (name === 'config' || name === 'runtime')) {
      this.#readConfig(asRecord(json));
    } else if (!isBlank(json)) {
      throw new CodecError('this is no part of a genesis; expected code with patch or config, or raw storage');
    }
  }

  /** Older releases of Substrate kept the code inside the config, where a runtime of today refuses it. */
  #readConfig(config: Record<string, unknown>): void {
    const name = ['system', 'frameSystem'].find((each) => isRecord(config[each]) && 'code' in config[each]);
    if (name === undefined) {
      this.#setGenesis({ config });
      return;
    }
    const { code, ...system } = asRecord(config[name]);
    within(name, () => within('code', () => this.#setCode(code)));
    this.#setGenesis({ config: { ...config, [name]: system } });
  }

  #setCode(json: unknown): void {
    if (!isBlank(json)) this.code = fromHex(hexOf(json, 'the code'));
  }

  #setGenesis(genesis: GenesisInput | 'raw'): void {
    if (this.genesis) throw new CodecError('the genesis is given already; a spec holds one patch, or raw storage');
    this.genesis = genesis;
  }

  #readPair(name: string, json: unknown, child?: Hex): void {
    const key = hexOf(name, 'a key');
    this.checkIsNew(key, 'key', child);
    if (child === undefined && key === CODE_KEY) this.#setCode(json);
    // A child's root is computed from its entries.
    if (child === undefined && (key === CODE_KEY || isChildRootKey(key))) return;
    const value = fromHex(hexOf(json, 'a value'));
    const last = this.pieces.at(-1);
    if (last && last.child === child) last.entries.push([key, value]);
    else this.pieces.push({ child, entries: [[key, value]] });
    this.bytes += BYTES_PER_ENTRY + key.length + value.length;
  }
}

async function readAgain(source: SpecSource, take: TakePiece): Promise<void> {
  const visitor = new RuntimeSpecVisitor();
  await visitor.read(source, async () => {
    for (const piece of visitor.pieces.splice(0)) await take(piece);
  });
}

/** Reads a chain spec for its own runtime. Throws a `StartError` that names the first mistake and its place. */
export async function readRuntimeSpec(source: SpecSource): Promise<RuntimeSpec> {
  const visitor = new RuntimeSpecVisitor();
  const kept: StatePiece[] = [];
  await visitor.read(source, async () => {
    for (const piece of visitor.pieces.splice(0)) kept.push(piece);
    if (visitor.bytes > KEPT_BYTES) kept.length = 0;
  });
  const { identity, extensions, code, genesis, hasCodeSubstitutes, bytes } = visitor;
  if (!genesis && !code)
    throw new StartError(`${source.path} is no chain spec: it has no genesis.runtimeGenesis or genesis.raw.top`);
  const readKept: ReadState = async (take) => {
    for (const piece of kept) await take(piece);
  };
  const raw: ReadState = bytes > KEPT_BYTES ? (take) => readAgain(source, take) : readKept;
  return { identity, extensions, code, genesis: genesis === 'raw' ? { raw } : (genesis ?? {}), hasCodeSubstitutes };
}
