import { readFileSync } from 'node:fs';
import type { InitializeHook } from 'node:module';
import { decodeText, utf16Of } from '../base/text.ts';

// Module hooks for pallets. A pallet must get the running node's own library, wherever its file lies and whatever is
// installed there. Neither hook waits, so they serve both `module.register` and `module.registerHooks`.

export const PACKAGE_NAME = 'espalier-node';

let libraryUrl: string;

export const initialize: InitializeHook<string> = (url) => {
  libraryUrl = url;
};

/** The text of a JavaScript file that was saved as UTF-16, which Node cannot read. */
export function utf16Source(url: string): { source: string; isModule: boolean } | undefined {
  if (!/^file:.*\.[cm]?js$/.test(url) || url.includes('/node_modules/')) return undefined;
  const bytes = readFileSync(new URL(url));
  if (!utf16Of(bytes)) return undefined;
  const source = decodeText(bytes);
  return { source, isModule: url.endsWith('.mjs') || (!url.endsWith('.cjs') && /^\s*(im|ex)port\s/m.test(source)) };
}

export function resolve<Context, Result>(
  specifier: string,
  context: Context,
  next: (specifier: string, context: Context) => Result,
): Result | { url: string; shortCircuit: true } {
  return specifier === PACKAGE_NAME ? { url: libraryUrl, shortCircuit: true } : next(specifier, context);
}

export function load<Context, Result>(
  url: string,
  context: Context,
  next: (url: string, context: Context) => Result,
): Result | { format: 'module'; source: string; shortCircuit: true } {
  const text = utf16Source(url);
  return text?.isModule ? { format: 'module', source: text.source, shortCircuit: true } : next(url, context);
}
