import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fromHex } from '../../../src/base/bytes.ts';
import { parseConfig } from '../../../src/runtime/wasm/genesis-json.ts';
import { buildGenesis } from '../../../src/runtime/wasm/index.ts';
import { MemoryChain } from '../../runtime/wasm/support/memory-chain.ts';

// Other people's runtimes, which the repository does not hold. The README beside this file says where to get them.

function folder() {
  const path = process.env.ESPALIER_RUNTIMES;
  if (!path) throw new Error('set ESPALIER_RUNTIMES to a folder of runtimes and chain specs');
  return path;
}

export function publicPath(name: string) {
  const path = join(folder(), name);
  if (!existsSync(path))
    throw new Error(`${folder()} lacks ${name}; test/e2e/public-runtimes/README.md says where to get it`);
  return path;
}

function holdsRuntime(path: string) {
  if (!statSync(path).isFile()) return false;
  const bytes = readFileSync(path);
  const [magic, start] = [bytes.toString('hex', 0, 4), bytes.toString('latin1', 0, 10)];
  return /^(0061736d|52bc5376)$/.test(magic) || /^0x(0061736d|52bc5376)/.test(start) || bytes.includes('"genesis":');
}

/** The name of every runtime and chain spec in the folder, and of the one in `other` that the node can seal for. */
export function runtimeFiles() {
  const names = readdirSync(folder()).filter((name) => holdsRuntime(join(folder(), name)));
  if (names.length === 0) throw new Error(`${folder()} holds no runtime and no chain spec`);
  return [...names, 'other/cess.json'];
}

/** The code and the genesis in a file of any kind. */
export function publicRuntime(name: string) {
  const bytes = readFileSync(publicPath(name));
  if (!name.endsWith('.json')) return { code: name.endsWith('.txt') ? fromHex(bytes.toString().trim()) : bytes };
  const spec = parseConfig(bytes.toString());
  const { raw, runtimeGenesis } = spec.genesis;
  return { spec, source: runtimeGenesis, code: fromHex(raw?.top['0x3a636f6465'] ?? runtimeGenesis.code) };
}

export async function memoryChainOf(name: string, options = {}) {
  const { spec, source, code } = publicRuntime(name);
  if (spec?.genesis.raw) return MemoryChain.ofRawSpec(spec, options);
  return new MemoryChain(await buildGenesis(code, source ?? {}), options);
}
