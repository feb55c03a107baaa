import { itemType } from './keys/order-key.ts';
import type { Type } from './type.ts';
import { integerName } from './values.ts';

const DEEPEST_NAME = 8;

/**
 * How the type would be written in Rust: `Option<u32>`, `AccountInfo`. With `expand`, the text shows the type's parts.
 */
function write(type: Type, expand: boolean, enclosing: readonly Type['shape'][]): string {
  const { shape, path } = type;
  const inner = (of: Type): string => write(of, expand, [...enclosing, shape]);
  if (!expand && enclosing.length > DEEPEST_NAME) return '…';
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
      return `[u8; ${shape.length}]`;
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
      return write(shape.of, expand, enclosing);
    case 'lazy':
      return write(shape.resolve(), expand, enclosing);
    default:
      if (shape.kind === 'sequence' && shape.length !== undefined) return `[${inner(shape.of)}; ${shape.length}]`;
      return `${{ sequence: 'Vec', set: 'Set', map: 'Map' }[shape.kind]}<${inner(itemType(shape))}>`;
  }
}

export function typeName(type: Type): string {
  return write(type, false, []);
}

/** Equal for two types exactly if they have the same bytes, order and fields, whatever their paths and bounds. */
export function typeSignature(type: Type): string {
  return write(type, true, []);
}
