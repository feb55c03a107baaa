import { fromHex, type Hex, parseHex, toByteString } from '../../base/bytes.ts';
import { StartError } from '../../base/errors.ts';
import type { ChainIdentity, GenesisItem, SpecContent } from '../../chain/spec.ts';
import { t } from '../../codec/describe.ts';
import { fromJson } from '../../codec/json.ts';
import { CodecError, within } from '../../codec/type.ts';
import { asText, asTuple, mismatch } from '../../codec/values.ts';
import { blake2_128 } from '../../crypto/hash.ts';
import { CODE_KEY } from '../../primitives/well-known-keys.ts';
import { U128_MAX } from '../../runtime/builtin/fees.ts';
import { EXISTENTIAL_DEPOSIT } from '../../runtime/builtin/pallets/currency.ts';
import { SPEC_NAME } from '../../runtime/builtin/version.ts';
import { identityField, UNNAMED } from './identity.ts';
import { JsonStream, type JsonVisitor, type Path } from './json-stream.ts';
import type { SpecSource } from './source.ts';

/** The containers of a spec that are read member by member. */
type Section = 'spec' | 'genesis' | 'runtimeGenesis' | 'patch' | 'balances' | 'accounts' | 'sudo' | 'raw' | 'top';

/** `config` is a patch that leaves nothing out, and `runtime` is what older releases of Substrate wrote for it. */
const SECTIONS: Partial<Record<Section, Record<string, Section>>> = {
  spec: { genesis: 'genesis' },
  genesis: { runtimeGenesis: 'runtimeGenesis', runtime: 'patch', raw: 'raw' },
  runtimeGenesis: { patch: 'patch', config: 'patch' },
  patch: { balances: 'balances', sudo: 'sudo' },
  balances: { balances: 'accounts' },
  sudo: {},
  raw: { top: 'top' },
};

function sectionAt(path: Path, length = path.length): Section | undefined {
  let section: Section | undefined = 'spec';
  for (let depth = 0; section && depth < length; depth++) {
    const members: Record<string, Section> | undefined = SECTIONS[section];
    const name = String(path[depth]);
    section = members && Object.hasOwn(members, name) ? members[name] : undefined;
  }
  return section;
}

function placeOf(path: Path): string {
  const steps = path.map((step) => {
    if (typeof step === 'number') return `[${step}]`;
    return /^[a-z_]\w{0,79}$/i.test(step) ? `.${step}` : `[${JSON.stringify(step.slice(0, 200))}]`;
  });
  return steps.join('').replace(/^\./, '');
}

function isBlank(json: unknown): boolean {
  return typeof json === 'object' ? Object.values(json ?? {}).every(isBlank) : json === '' || json === '0x';
}

function hexOf(json: unknown, what: string): Hex {
  const hex = parseHex(asText(json).trim());
  if (hex === undefined) throw mismatch(`${what} as 0x and whole bytes of hex`, json);
  return hex;
}

class SpecVisitor implements JsonVisitor {
  readonly stream = new JsonStream(this);
  readonly items: GenesisItem[] = [];
  readonly ignored: string[] = [];
  identity: ChainIdentity = UNNAMED;
  form: SpecContent['form'] | undefined;
  #issuance = 0n;
  readonly #places = new Set<string>();
  /** The line of each account or key, by its hash; split up, since one `Map` holds only 2^24. */
  readonly #lines: Map<string, number>[] = [];

  enters(path: Path, isArray: boolean): boolean {
    const section = sectionAt(path);
    if (!section || isArray !== (section === 'accounts')) return false;
    this.#checkPlaceIsNew(path);
    if (section === 'patch' || section === 'top') {
      if (this.form) throw new CodecError('the genesis is given already; a spec holds one patch, or raw storage');
      this.form = section === 'top' ? 'raw' : 'patch';
    }
    return true;
  }

  value(path: Path, json: unknown): void {
    const [parent, name] = [sectionAt(path, path.length - 1), String(path.at(-1))];
    if (parent === 'accounts') this.#readBalance(json);
    else if (parent === 'top') this.#readPair(name, json);
    else this.#readField(path, parent, name, json);
  }

  #readField(path: Path, parent: Section | undefined, name: string, json: unknown): void {
    const section = sectionAt(path);
    if (section && json !== null) throw mismatch(section === 'accounts' ? 'an array' : 'an object', json);
    this.#checkPlaceIsNew(path);
    if (parent === 'spec' && name !== 'codeSubstitutes') {
      this.identity = { ...this.identity, ...identityField(name, json) };
    } else if (parent === 'sudo' && name === 'key') {
      if (json !== null) this.items.push({ type: 'sudo', account: fromJson(t.account, json) });
    } else if (!isBlank(json)) {
      this.#passOver(path, parent, name);
    }
  }

  /** What belongs to WebAssembly or to other pallets is ignored. What would have been state or funds here is refused. */
  #passOver(path: Path, parent: Section | undefined, name: string): void {
    if (parent === 'raw' && name === 'childrenDefault') throw new CodecError('this node has no child tries');
    if (parent === 'spec' || parent === 'patch' || (parent === 'runtimeGenesis' && name === 'code')) {
      this.ignored.push(placeOf(path));
      return;
    }
    const known = parent === 'sudo' ? ['key'] : Object.keys((parent && SECTIONS[parent]) ?? {});
    throw new CodecError(`this node does not read it; expected ${known.join(' or ')}`);
  }

  #readBalance(json: unknown): void {
    const [address, amount] = asTuple(2, json);
    const account = within(0, () => fromJson(t.account, address));
    const free = within(1, () => fromJson(t.u128, amount));
    if (free < EXISTENTIAL_DEPOSIT)
      throw new CodecError(`the balance ${free} is below the existential deposit, ${EXISTENTIAL_DEPOSIT}`);
    this.#issuance += free;
    if (this.#issuance > U128_MAX) throw new CodecError('with this balance the total no longer fits a u128');
    this.#checkIsNew(account, 'account');
    this.items.push({ type: 'balance', account, free });
  }

  #readPair(name: string, json: unknown): void {
    const key = hexOf(name, 'a key');
    const value = fromHex(hexOf(json, 'a value'));
    this.#checkIsNew(key, 'key');
    if (key === CODE_KEY && value.toString('latin1', 0, SPEC_NAME.length) !== SPEC_NAME) this.ignored.push(':code');
    this.items.push({ type: 'raw', key, value });
  }

  #checkPlaceIsNew(path: Path): void {
    const place = JSON.stringify(path);
    if (this.#places.has(place)) throw new CodecError('it is given twice');
    this.#places.add(place);
  }

  #checkIsNew(subject: Hex, what: string): void {
    const hash = toByteString(blake2_128(fromHex(subject)));
    const lines = this.#lines[hash.charCodeAt(0)] ?? new Map<string, number>();
    this.#lines[hash.charCodeAt(0)] = lines;
    if (lines.has(hash)) throw new CodecError(`this ${what} is given twice, first on line ${lines.get(hash)}`);
    lines.set(hash, this.stream.line);
  }
}

/** Hands over the genesis in pieces, as it is read. Throws a `StartError` that names the first mistake and its place. */
export async function readSpec(
  source: SpecSource,
  take: (items: readonly GenesisItem[]) => Promise<void>,
): Promise<SpecContent> {
  const visitor = new SpecVisitor();
  const { stream } = visitor;
  const locating = (step: () => void): void => {
    try {
      step();
    } catch (error) {
      if (!(error instanceof CodecError)) throw error;
      const inner = error.message.slice(0, -error.problem.length - 2).replace(/^(?=\w)/, '.');
      const place = placeOf(stream.path) + inner;
      throw new StartError(`${source.path}, line ${stream.line}${place && `, at ${place}`}: ${error.problem}`);
    }
  };
  for await (const chunk of source.chunks()) {
    locating(() => stream.write(chunk));
    await take(visitor.items.splice(0));
  }
  locating(() => stream.end());
  const { identity, form, ignored } = visitor;
  if (!form)
    throw new StartError(`${source.path} is no chain spec: it has no genesis.runtimeGenesis.patch or genesis.raw.top`);
  return { identity, form, ignored };
}
