import { itemType } from './order-key.ts';
import type { Type } from './type.ts';
import { integerName } from './values.ts';

type Form = 'name' | 'bytes' | 'json';

/** How the type would be written in Rust: `Option<u32>`, `AccountInfo`. The other forms say what it is made of. */
function write(type: Type, form: Form, enclosing: readonly Type['shape'][]): string {
  const { shape, path } = type;
  const expand = form !== 'name';
  const inner = (of: Type): string => write(of, form, [...enclosing, shape]);
  if (path && !expand) return path.slice(path.lastIndexOf(':') + 1);
  if (enclosing.includes(shape)) return `^${enclosing.length - enclosing.indexOf(shape)}`;
  switch (shape.kind) {
    case 'bool':
      return 'bool';
    case 'integer':
      return integerName(shape);
    case 'compact':
      return `Compact<${integerName(shape.of)}>`;
    case 'text':
      return 'Text';
    case 'bits':
      return `BitVec<u${shape.wordBytes * 8}, ${shape.isMsbFirst ? 'Msb0' : 'Lsb0'}>`;
    case 'bytes':
      return 'Bytes';
    case 'fixed':
      return form === 'json' && shape.isAccount ? 'account' : `[u8; ${shape.length}]`;
    case 'option':
      return `Option<${inner(shape.of)}>`;
    case 'tuple':
      return `(${shape.items.map(inner).join(', ')})`;
    case 'struct':
      return `{${shape.fields.map(([name, field]) => `${name}: ${inner(field)}`).join(', ')}}`;
    case 'enum':
      return [...shape.byName.values()]
        .map(({ name, index, payload }) => `${expand ? `${index}:` : ''}${name}${payload ? `(${inner(payload)})` : ''}`)
        .join(' | ');
    case 'wrapper':
      return write(shape.of, form, enclosing);
    case 'lazy':
      return write(shape.resolve(), form, enclosing);
    default:
      if (shape.kind === 'sequence' && shape.length !== undefined) return `[${inner(shape.of)}; ${shape.length}]`;
      return `${{ sequence: 'Vec', set: 'Set', map: 'Map' }[shape.kind]}<${inner(itemType(shape))}>`;
  }
}

export function typeName(type: Type): string {
  return write(type, 'name', []);
}

/** Equal for two types exactly if they have the same bytes, order and fields, whatever their paths and bounds. */
export function typeSignature(type: Type): string {
  return write(type, 'bytes', []);
}

/** As `typeSignature`, but an account differs from other 32 bytes, as it does in JSON. */
export function jsonSignature(type: Type): string {
  return write(type, 'json', []);
}
