import { fromHex } from '../../base/bytes.ts';
import { StartError } from '../../base/errors.ts';
import { t } from '../../codec/describe.ts';
import { fromJson } from '../../codec/json/json.ts';
import { CodecError, within } from '../../codec/type.ts';
import { asTuple, mismatch } from '../../codec/values.ts';
import { MAX_SS58_PREFIX } from '../../crypto/ss58.ts';
import { CODE_KEY } from '../../primitives/well-known-keys.ts';
import { checkBalance, isBuiltinCode, RawAccountsCheck } from '../../runtime/builtin/genesis.ts';
import { identityField } from '../spec-file/identity.ts';
import type { Path } from '../spec-file/json-stream.ts';
import type { SpecSource } from '../spec-file/source.ts';
import { hexOf, isBlank, placeOf, type Sections, SpecVisitor } from '../spec-file/visitor.ts';
import type { GenesisItem, SpecContent } from './spec.ts';

type Section = 'spec' | 'genesis' | 'runtimeGenesis' | 'patch' | 'balances' | 'accounts' | 'sudo' | 'raw' | 'top';

/** What specs of 2021 call the two pallets. */
const OLD_NAMES = { palletBalances: 'balances', palletSudo: 'sudo' } as const;

/** `config` is a patch that leaves nothing out. Older releases of Substrate call that section `runtime`. */
const SECTIONS: Sections<Section> = {
  spec: { genesis: 'genesis' },
  genesis: { runtimeGenesis: 'runtimeGenesis', runtime: 'patch', raw: 'raw' },
  runtimeGenesis: { patch: 'patch', config: 'patch' },
  patch: { balances: 'balances', sudo: 'sudo', ...OLD_NAMES },
  balances: { balances: 'accounts' },
  sudo: {},
  raw: { top: 'top' },
};

class BuiltinSpecVisitor extends SpecVisitor<Section> {
  readonly items: GenesisItem[] = [];
  readonly ignored: string[] = [];
  readonly rawAccounts = new RawAccountsCheck();
  form: SpecContent['form'] | undefined;
  usesOldNames = false;
  protected readonly sections = SECTIONS;
  #issuance = 0n;

  enters(path: Path, isArray: boolean): boolean {
    const section = this.sectionAt(path);
    if (!section || isArray !== (section === 'accounts')) return false;
    this.checkPlaceIsNew([...path.slice(0, -1), section]);
    this.usesOldNames ||= Object.hasOwn(OLD_NAMES, String(path.at(-1)));
    if (section === 'patch' || section === 'top') {
      if (this.form) throw new CodecError('the genesis is given already; a spec holds one patch, or raw storage');
      this.form = section === 'top' ? 'raw' : 'patch';
    }
    return true;
  }

  value(path: Path, json: unknown): void {
    const [parent, name] = [this.sectionAt(path, path.length - 1), String(path.at(-1))];
    if (parent === 'accounts') this.#readBalance(json);
    else if (parent === 'top') this.#readPair(name, json);
    else this.#readField(path, parent, name, json);
  }

  #readField(path: Path, parent: Section | undefined, name: string, json: unknown): void {
    const section = this.sectionAt(path);
    if (section && json !== null) throw mismatch(section === 'accounts' ? 'an array' : 'an object', json);
    this.checkPlaceIsNew(path);
    if (parent === 'spec' && name !== 'codeSubstitutes') {
      this.identity = { ...this.identity, ...identityField(name, json, MAX_SS58_PREFIX) };
    } else if (parent === 'sudo' && name === 'key') {
      if (json !== null) this.items.push({ type: 'sudo', account: fromJson(t.account, json) });
    } else if (!isBlank(json)) {
      this.#passOver(path, parent, name);
    }
  }

  /** What belongs to WebAssembly or to other pallets is ignored. What would have been state or funds here is refused. */
  #passOver(path: Path, parent: Section | undefined, name: string): void {
    if (parent === 'raw' && name === 'childrenDefault')
      throw new CodecError("the built-in runtime has no child tries; to run the spec's own runtime, use --runtime");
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
    this.#issuance += free;
    checkBalance(free, this.#issuance);
    this.checkIsNew(account, 'account');
    this.items.push({ type: 'balance', account, free });
  }

  #readPair(name: string, json: unknown): void {
    const key = hexOf(name, 'a key');
    const value = fromHex(hexOf(json, 'a value'));
    this.checkIsNew(key, 'key');
    if (key === CODE_KEY && !isBuiltinCode(value)) this.ignored.push(':code');
    this.rawAccounts.add(key, value);
    this.items.push({ type: 'raw', key, value });
  }
}

/** Hands over the genesis in pieces, as it is read. Throws a `StartError` that names the first mistake and its place. */
export async function readSpec(
  source: SpecSource,
  take: (items: readonly GenesisItem[]) => Promise<void>,
): Promise<SpecContent> {
  const visitor = new BuiltinSpecVisitor();
  await visitor.read(source, () => take(visitor.items.splice(0)));
  const { identity, form, ignored, usesOldNames, rawAccounts } = visitor;
  if (!form)
    throw new StartError(`${source.path} is no chain spec: it has no genesis.runtimeGenesis.patch or genesis.raw.top`);
  return { identity, form, ignored, usesOldNames, misfit: rawAccounts.problem };
}
