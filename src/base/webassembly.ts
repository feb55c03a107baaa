import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';

// The part of the WebAssembly API that we use. TypeScript declares it only in its library for browsers.

export type Module = object;

export interface Memory {
  readonly buffer: ArrayBuffer;
  grow(pages: number): number;
}

interface Engine {
  Module: {
    new (bytes: Uint8Array): Module;
    imports(module: Module): { module: string; name: string; kind: string }[];
    exports(module: Module): { name: string; kind: string }[];
    customSections(module: Module, name: string): ArrayBuffer[];
  };
  Instance: new (module: Module, imports: object) => { exports: Record<string, unknown> };
  Memory: new (limits: { initial: number; maximum?: number }) => Memory;
  Global: new () => { value: unknown };
  RuntimeError: new () => Error;
}

declare const WebAssembly: Engine;

export const engine = WebAssembly;

export const PAGE_BYTES = 65_536;

/** A quoted string of base64 that begins with WebAssembly's magic number. */
const EMBEDDED = /["'`](AGFzbQ[^"'`]+)/;

/**
 * Compiles the WebAssembly that a package carries as text in one of its files. Such packages can only be set up
 * asynchronously, which would take a top-level await, and `require` refuses a package that has one.
 */
export function embeddedModule(file: string): Module {
  const base64 = EMBEDDED.exec(readFileSync(createRequire(import.meta.url).resolve(file), 'latin1'))?.[1];
  if (!base64) throw new Error(`${file} holds no WebAssembly: install the version that package.json names`);
  return new engine.Module(Buffer.from(base64, 'base64'));
}
