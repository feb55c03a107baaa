import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished } from 'vitest';
import { startNode } from '../../dist/src/index.js';
import { openExistingChain } from '../../src/chain/folder/data-folder.ts';
import { verifyChain } from '../../src/chain/verify/chain.ts';
import { extrinsic, remark, signerOf, signingContext } from './extrinsics.ts';
import { connect } from './rpc.ts';
import { tempFolder } from './temp.ts';
import { pair } from './wallet.ts';

export const ORDER_BOOK = fileURLToPath(new URL('../../docs/examples/order-book.js', import.meta.url));

/** A node in this process with a bare client, for the running test. */
export async function localNode(options = {}) {
  const node = await startNode({ tmp: !('basePath' in options), rpcPort: 0, logLevel: 'silent', ...options });
  const rpc = await connect(node.url);
  const close = async () => {
    await rpc.close();
    await node.close();
  };
  onTestFinished(close);
  return { node, rpc, close };
}

export const headNumber = async (rpc) => Number((await rpc.call('chain_getHeader')).number);

export const valueAt = async (rpc, map, key = [], at = undefined) =>
  (await rpc.call('ordered_v1_get', { map, key, at })).value;

export const freeOf = async (rpc, who, at = undefined) => (await valueAt(rpc, 'System.Account', [who], at))?.data.free;

export async function signedRemark(node, name, nonce = 0) {
  return extrinsic(await signingContext(node.httpUrl), signerOf(pair(name)), remark([nonce]), { nonce });
}

/** The entries of every map that has any, by name. */
export async function allMaps(rpc, at = undefined) {
  const maps = {};
  for (const { name } of (await rpc.call('ordered_v1_maps', { at })).maps) {
    const { entries, cursor } = await rpc.call('ordered_v1_range', { map: name, at, limit: 10_000 });
    expect(cursor).toBeNull();
    if (entries.length > 0) maps[name] = entries;
  }
  return maps;
}

/** Gives what `use` makes of the chain in a folder that no node is using. */
export async function withChain(folder, use) {
  const { chain, close } = await openExistingChain(folder, undefined, { cacheBytes: 8 << 20 });
  try {
    return await use(chain);
  } finally {
    await close();
  }
}

export const findingsIn = (folder) =>
  withChain(folder, async (chain) => {
    const findings = [];
    for await (const finding of verifyChain(chain, () => {})) findings.push(finding);
    return findings;
  });

/** Every file and folder below one, with its time of change and its content's hash. */
export function fingerprintOf(folder) {
  return ['.', ...readdirSync(folder, { recursive: true }).sort()].map((name) => {
    const path = join(folder, name);
    const stats = statSync(path);
    return [name, stats.mtimeMs, stats.isFile() && createHash('sha256').update(readFileSync(path)).digest('hex')];
  });
}

export function specFile(content) {
  const path = join(tempFolder(), 'spec.json');
  writeFileSync(path, typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content));
  return path;
}

export const patchSpec = (patch, fields = {}) => ({
  name: 'Orchard',
  id: 'orchard',
  genesis: { runtimeGenesis: { patch } },
  ...fields,
});

/** The command failed, with one line on standard error. */
export function expectRefusal({ code, stderr }, message) {
  expect(stderr).toMatch(/^error: [^\n]+\n$/);
  expect(stderr).toMatch(message);
  expect(code).toBe(1);
}
