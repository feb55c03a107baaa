import { existsSync, realpathSync, statSync } from 'node:fs';
import Module from 'node:module';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { compileFunction } from 'node:vm';
import { messageOf, StartError } from '../base/errors.ts';
import { importModule } from '../base/import-module.ts';
import { Serial } from '../base/serial.ts';
import { isRecord } from '../codec/values.ts';
import { Pallet, type RuntimePallet } from '../runtime/builtin/framework/pallet.ts';
import type { Settings } from './options.ts';
import { initialize, load, PACKAGE_NAME, resolve, utf16Source } from './pallet-resolver.ts';

let sharedLibrary: Promise<unknown> | undefined;
/** Nodes that start together in one process load their pallets in turn. */
const loads = new Serial();

/** Node's own messages for these mistakes point away from the cause. */
const HINTS: [symptom: RegExp, hint: string][] = [
  [/Cannot use import statement|Unexpected token 'export'/, 'its package.json makes it CommonJS: name the file .mjs'],
  [/(require|module|exports) is not defined/, 'it is loaded as an ES module: use import and export, or name it .cjs'],
  [/Unknown file extension/, 'compile it to JavaScript first'],
];

function whyNotLoaded(file: string, error: unknown): string {
  const [message = ''] = messageOf(error).split('\n');
  const hint = HINTS.find(([symptom]) => symptom.test(message))?.[1];
  // A stack names an ES module by its URL, and CommonJS by its path.
  const stack = error instanceof Error ? error.stack?.replaceAll(pathToFileURL(file).href, file) : undefined;
  const line = stack?.split(`${file}:`)[1]?.match(/^\d+/)?.[0];
  const remedy = hint ?? (error instanceof SyntaxError && !line ? '`node --check` on the file shows where' : undefined);
  return `${line ? `line ${line}: ` : ''}${message}${remedy ? `; ${remedy}` : ''}`;
}

/** From here on, `import` of the package gives this copy of the library, which is also the result. */
async function shareLibrary(): Promise<unknown> {
  const url = new URL('../index.js', import.meta.url).href;
  // Node 22.15 added `registerHooks`, and Node 26 warns of `register`.
  if ('registerHooks' in Module && typeof Module.registerHooks === 'function') {
    initialize(url);
    Module.registerHooks({ resolve, load });
  } else Module.register('./pallet-resolver.js', import.meta.url, { data: url });
  return importModule(url);
}

/**
 * Node 20's module hooks do not reach `require`. So the CommonJS modules that `loadModules` loads get a `require` that
 * gives `library` for the package's name. The other modules of the process keep Node's own.
 */
async function requiringLibrary<T>(library: unknown, loadModules: () => Promise<T>): Promise<T> {
  const { require } = Module.prototype;
  const { cache } = Module.createRequire(import.meta.url);
  const earlier = new Set(Object.values(cache));
  function requireLibrary(this: Module, id: string): unknown {
    return id === PACKAGE_NAME ? library : require.call(this, id);
  }
  Module.prototype.require = requireLibrary;
  try {
    return await loadModules();
  } finally {
    Module.prototype.require = require;
    for (const module of Object.values(cache)) if (module && !earlier.has(module)) module.require = requireLibrary;
  }
}

async function defaultExportOf(file: string): Promise<unknown> {
  const url = pathToFileURL(file).href;
  const text = utf16Source(url);
  if (!text || text.isModule) return (await importModule(url)).default;
  const module = { exports: {} };
  const run = compileFunction(text.source, ['exports', 'require', 'module', '__filename', '__dirname'], {
    filename: file,
  });
  run(module.exports, Module.createRequire(file), module, file, dirname(file));
  return module.exports;
}

async function importPallets(path: string): Promise<unknown[]> {
  if (!existsSync(path)) throw new StartError(`the pallet module ${path} does not exist`);
  if (statSync(path).isDirectory()) throw new StartError(`the pallet module ${path} is a folder; name the file`);
  sharedLibrary ??= shareLibrary();
  const library = await sharedLibrary;
  const file = realpathSync(path);
  try {
    const exported = await loads.run(() => requiringLibrary(library, () => defaultExportOf(file)));
    // In CommonJS, a compiler puts `export default` under `default`.
    return [isRecord(exported) && 'default' in exported ? exported.default : exported].flat();
  } catch (error) {
    throw new StartError(`the pallet module ${path} cannot be loaded: ${whyNotLoaded(file, error)}`);
  }
}

export async function loadPallets(given: Settings['pallet']): Promise<RuntimePallet[]> {
  const pallets: RuntimePallet[] = [];
  for (const source of [given].flat()) {
    for (const pallet of typeof source === 'string' ? await importPallets(source) : [source]) {
      const problem =
        typeof source === 'string'
          ? `the pallet module ${source} must end in \`export default\` (or \`module.exports =\`) of a pallet from definePallet, or of an array of them`
          : 'the pallet option takes paths of modules, and pallets from the definePallet of this copy of the library';
      if (!(pallet instanceof Pallet)) throw new StartError(problem);
      pallets.push(pallet);
    }
  }
  return pallets;
}
