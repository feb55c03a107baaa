import { readFileSync, renameSync, rm, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { Script } from 'node:vm';
import { crc32 } from 'node:zlib';

// Runs the bundled command from V8's code cache, which saves parsing and compiling it at every start. Node 20 can do
// that only for a script, so the bundle is one: a function that takes what a module would have.
//
// The first node that runs for a while leaves the cache beside the bundle. Whoever may write there could as well
// change the bundle, so the cache needs no more trust. In a folder that cannot be written, there is none.

/** Set by the bundler. V8 itself compares only the length of the source. */
declare const BUNDLE_HASH: string;

/** By then a node has started, and the cache holds all that this took. */
const SAVE_AFTER_MS = 3000;

interface Bundle {
  main(): Promise<void>;
  /** What `import 'espalier-node'` gives a pallet. */
  library(): object;
}

const bundleUrl = new URL('./bundle.js', import.meta.url);
const cachePath = fileURLToPath(new URL(`./${BUNDLE_HASH}-${process.version}-${process.arch}.cache`, import.meta.url));

let bundle: Bundle | undefined;

function readCache(): Buffer | undefined {
  try {
    const bytes = readFileSync(cachePath);
    // V8 does not check the content, and may crash on a damaged one.
    return crc32(bytes.subarray(4)) === bytes.readUInt32LE() ? bytes.subarray(4) : undefined;
  } catch {
    return undefined;
  }
}

function saveCache(script: Script): void {
  const unfinished = `${cachePath}.${process.pid}`;
  try {
    // Making the cache takes a while, so first see that it can be kept.
    writeFileSync(unfinished, '');
    const bytes = Buffer.concat([Buffer.alloc(4), script.createCachedData()]);
    bytes.writeUInt32LE(crc32(bytes.subarray(4)));
    writeFileSync(unfinished, bytes);
    renameSync(unfinished, cachePath);
  } catch {
    // The next start is only slower.
    rm(unfinished, () => {});
  }
}

export function loadBundle(): Bundle {
  if (bundle) return bundle;
  const cachedData = readCache();
  const script = new Script(readFileSync(bundleUrl, 'utf8'), { filename: fileURLToPath(bundleUrl), cachedData });
  if (!cachedData || script.cachedDataRejected) setTimeout(saveCache, SAVE_AFTER_MS, script).unref();
  const run: (require: unknown, url: string, importModule: unknown) => Bundle = script.runInThisContext();
  bundle = run(createRequire(bundleUrl), bundleUrl.href, (url: string) => import(url));
  return bundle;
}
