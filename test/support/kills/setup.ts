import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { hexToU8a } from '@polkadot/util';
import { blake2AsHex, encodeAddress } from '@polkadot/util-crypto';
import { onTestFinished } from 'vitest';
import { spawnNode } from '../node.ts';
import { statemineSpec, statemineSpecFile } from '../real-runtime.ts';
import { tempFolder } from '../temp.ts';
import { storeEntries, uniquesMetadata, WALLETS } from './workloads.ts';

export const KINDS = ['builtin', 'runtime', 'fork', 'mirror'] as const;

const BYSTANDERS = 200;
const KEPT_STATES = '8';
const CODE_KEY = '0x3a636f6465';

/** An index of each two of these fields gives twenty builds. */
const FIELDS = ['data.free', 'nonce', 'providers', 'consumers', 'data.reserved'];
const INDEXES = FIELDS.flatMap((first) =>
  FIELDS.filter((second) => second !== first).map((second) => `System.Account:${first},${second}`),
);

/** One kind of node: its files and flags, and the upstream of a fork or mirror, which is never killed. */
export class Setup {
  readonly kind: (typeof KINDS)[number];
  readonly workload;
  readonly accounts: string[];
  readonly folder: string;
  /** Those that the flags ask for so far. */
  readonly indexes: string[] = [];
  upstream;
  /** Of the code that the flags last gave. */
  codeHash: string | undefined;
  readonly #files = tempFolder();
  #args: string[] = [];
  #codeArgs: string[] = [];
  #rebuilds = 0;

  private constructor(kind, random) {
    this.kind = kind;
    this.workload = kind === 'builtin' ? storeEntries : uniquesMetadata;
    this.folder = join(this.#files, 'data');
    const bystanders = Array.from({ length: BYSTANDERS }, () => encodeAddress(random.bytes(32)));
    this.accounts = [...WALLETS.map(({ address }) => address), ...bystanders];
  }

  static async of(kind, random) {
    const setup = new Setup(kind, random);
    setup.#args = await setup.#prepare();
    return setup;
  }

  /** The flags of a start. A fault in an upgrade or an index build gets one to happen in. */
  async argsFor({ phase }) {
    if (phase === 'upgrade') await this.#rebuild();
    if (phase === 'index') this.indexes.push(INDEXES[this.indexes.length % INDEXES.length]);
    const indexArgs = this.indexes.flatMap((name) => ['--index', name]);
    return [
      '-d',
      this.folder,
      '--rpc-port',
      '0',
      '--state-pruning',
      KEPT_STATES,
      ...this.#args,
      ...this.#codeArgs,
      ...indexArgs,
    ];
  }

  #write(name, content) {
    writeFileSync(join(this.#files, name), content);
    return join(this.#files, name);
  }

  async #prepare() {
    const manual = ['--sealing', 'manual'];
    if (this.kind === 'builtin') {
      const balances = this.accounts.map((who) => [who, String(10n ** 20n)]);
      const spec = { name: 'Faults', genesis: { runtimeGenesis: { patch: { balances: { balances } } } } };
      return ['--chain', this.#write('spec.json', JSON.stringify(spec)), ...manual];
    }
    const storage = this.#write('storage.json', JSON.stringify(uniquesMetadata.storage(this.accounts)));
    const real = ['--chain', await statemineSpecFile(), '--no-fund', '--import-storage', storage, ...manual];
    if (this.kind === 'runtime') {
      this.#codeArgs = ['--dev'];
      return real;
    }
    this.upstream = await spawnNode([...real, '--dev', '--state-pruning', 'archive']);
    onTestFinished(async () => void (await this.upstream.stop()));
    return this.kind === 'fork'
      ? ['--fork', this.upstream.url, '--no-fund', ...manual]
      : ['--mirror', this.upstream.url];
  }

  /** A skippable zstd frame makes other code of the same runtime and version, so pooled transactions stay valid. */
  async #rebuild() {
    const frame = Buffer.from('502a4d180400000000000000', 'hex');
    frame.writeUInt32LE(++this.#rebuilds, 8);
    const code = Buffer.concat([hexToU8a((await statemineSpec()).genesis.raw.top[CODE_KEY]), frame]);
    this.codeHash = blake2AsHex(code);
    this.#codeArgs = ['--runtime', this.#write('code.wasm', code)];
  }
}
