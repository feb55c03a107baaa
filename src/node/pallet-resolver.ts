import type { InitializeHook, ResolveHook } from 'node:module';

// A module hook. A pallet must get the running node's own library, wherever its file lies and whatever is installed there.

let libraryUrl: string;

export const initialize: InitializeHook<string> = (url) => {
  libraryUrl = url;
};

export const resolve: ResolveHook = (specifier, context, next) =>
  specifier === 'espalier-node' ? { url: libraryUrl, shortCircuit: true } : next(specifier, context);
