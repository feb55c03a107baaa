import { toHex } from '../base/bytes.ts';
import { arrayLength, itemType, listValue } from './keys/order-key.ts';
import { STORED } from './scale/check.ts';
import { CodecError, shapeOf, type Type } from './type.ts';
import { checkBound, integerValue } from './values.ts';

/** An array's length comes from the metadata, and no input bounds it. */
const MAX_DEFAULT_VALUE_PARTS = 100_000;

/** Zero, empty, `None`, or the first variant: what Rust mostly derives as `Default`. */
export function defaultValue(whole: Type): unknown {
  let parts = 0;
  function make(type: Type, depth: number): unknown {
    const shape = shapeOf(type);
    if (++parts > MAX_DEFAULT_VALUE_PARTS || depth === STORED.maxDepth)
      throw new CodecError('its type has no default value');
    const inner = (of: Type): unknown => make(of, depth + 1);
    switch (shape.kind) {
      case 'bool':
        return false;
      case 'integer':
      case 'compact':
        return integerValue(shape.kind === 'compact' ? shape.of : shape, 0);
      case 'text':
      case 'bits':
        return '';
      case 'bytes':
        return Buffer.alloc(0);
      case 'fixed':
        checkBound(shape.length, MAX_DEFAULT_VALUE_PARTS);
        return toHex(Buffer.alloc(shape.length));
      case 'option':
        return null;
      case 'tuple':
        return shape.items.map(inner);
      case 'struct':
        return Object.fromEntries(shape.fields.map(([name, field]) => [name, inner(field)]));
      case 'enum': {
        const [first] = shape.byName.values();
        if (!first) throw new CodecError('its type has no values');
        return first.payload ? { type: first.name, value: inner(first.payload) } : { type: first.name };
      }
      default: {
        const length = arrayLength(shape) ?? 0;
        checkBound(length, MAX_DEFAULT_VALUE_PARTS);
        return listValue(
          shape,
          Array.from({ length }, () => inner(itemType(shape))),
        );
      }
    }
  }
  return make(whole, 0);
}
