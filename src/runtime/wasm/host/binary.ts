import { messageOf } from '../../../base/errors.ts';
import { engine, type Module } from '../../../base/webassembly.ts';
import { Reader } from '../../../codec/scale/reader.ts';
import { CodecError, orUndefined } from '../../../codec/type.ts';
import { BadCodeError } from './errors.ts';

// Compiles a runtime, and reads from its binary the two things that the WebAssembly API does not tell.

const MAGIC = Buffer.from('\0asm');
const HEADER_BYTES = 8;
const IMPORT_SECTION = 2;
const DATA_SECTION = 11;
const FUNCTION_IMPORT = 0;
const MEMORY_IMPORT = 2;
const I32_CONST = 0x41;
const END = 0x0b;
/** A part of the custom section `name`. */
const DATA_NAMES = 9;

export interface Binary {
  readonly module: Module;
  /** In pages; `undefined` if the module defines its memory itself, as the oldest runtimes do. */
  readonly importedMemory: { minimum: number; maximum: number | undefined } | undefined;
  /** Where the static data that may change begins. Below it lie the stack and the constants. */
  readonly staticsStart: number;
}

function readLeb128(reader: Reader): number {
  let value = 0;
  for (let scale = 1; ; scale *= 128) {
    const byte = reader.byte();
    value += (byte & 0x7f) * scale;
    if (byte < 0x80) return value;
  }
}

function readSized(reader: Reader): Buffer {
  return reader.take(readLeb128(reader));
}

function readSections(wasm: Buffer): Map<number, Reader> {
  const reader = new Reader(wasm);
  const sections = new Map<number, Reader>();
  try {
    reader.skip(HEADER_BYTES);
    while (reader.remaining > 0) sections.set(reader.byte(), new Reader(readSized(reader)));
  } catch (error) {
    throw error instanceof CodecError ? new BadCodeError("the runtime's WebAssembly is cut short") : error;
  }
  return sections;
}

function readImportedMemory(section: Reader): Binary['importedMemory'] {
  let memory: Binary['importedMemory'];
  for (let left = readLeb128(section); left > 0; left--) {
    const [from, name, kind] = [readSized(section).toString(), readSized(section).toString(), section.byte()];
    if (from !== 'env' || (kind !== FUNCTION_IMPORT && kind !== MEMORY_IMPORT)) {
      throw new BadCodeError(
        `this WebAssembly is not a Substrate runtime: it imports ${JSON.stringify(`${from}.${name}`)}`,
      );
    }
    // A function's type, or whether a memory has a maximum.
    const detail = readLeb128(section);
    if (kind === MEMORY_IMPORT) {
      memory = { minimum: readLeb128(section), maximum: detail & 1 ? readLeb128(section) : undefined };
    }
  }
  return memory;
}

/** Whether the linker has named the first data segment as the constants, which a runtime never writes. */
function beginsWithConstants(module: Module): boolean {
  const [names] = engine.Module.customSections(module, 'name');
  const found = orUndefined(() => {
    for (const reader = new Reader(new Uint8Array(names ?? new ArrayBuffer(0))); reader.remaining > 0; ) {
      const [id, part] = [reader.byte(), new Reader(readSized(reader))];
      if (id === DATA_NAMES)
        return readLeb128(part) > 1 && readLeb128(part) === 0 && `${readSized(part)}` === '.rodata';
    }
    return false;
  });
  return found ?? false;
}

/** 0 if a segment is not at a constant address. */
function readStaticsStart(section: Reader, skipped: number): number {
  const starts: number[] = [];
  for (let left = readLeb128(section); left > 0; left--) {
    if (section.byte() !== 0 || section.byte() !== I32_CONST) return 0;
    starts.push(readLeb128(section));
    if (section.byte() !== END) return 0;
    readSized(section);
  }
  return starts.slice(skipped).sort((left, right) => left - right)[0] ?? 0;
}

/** Throws `BadCodeError`. */
export function compile(wasm: Buffer): Binary {
  if (!MAGIC.equals(wasm.subarray(0, MAGIC.length))) {
    throw new BadCodeError('this is not a runtime: it is neither WebAssembly nor compressed WebAssembly');
  }
  const sections = readSections(wasm);
  let module: Module;
  try {
    module = new engine.Module(wasm);
  } catch (error) {
    const cause = messageOf(error).replace('WebAssembly.Module(): ', '');
    throw new BadCodeError(`the runtime's WebAssembly is not valid: ${cause}`);
  }
  const [imports, data] = [sections.get(IMPORT_SECTION), sections.get(DATA_SECTION)];
  return {
    module,
    importedMemory: imports && readImportedMemory(imports),
    staticsStart: data ? readStaticsStart(data, beginsWithConstants(module) ? 1 : 0) : 0,
  };
}
