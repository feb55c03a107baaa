import { itemType } from './order-key.ts';
import type { Type } from './type.ts';
import { integerName } from './values.ts';

/** How the type would be written in Rust: `Option<u32>`, `AccountInfo`. With `expand`, what it is made of instead. */
function write(type: Type, expand: boolean, enclosing: readonly Type['shape'][]): string {
  const { shape, path } = type;
  const inner = (of: Type): string => write(of, expand, [...enclosing, shape]);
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
