import { isUtf8 } from 'node:buffer';
import { type ByteString, toByteString } from '../../base/bytes.ts';
import { arrayLength, itemType, type ListShape, orderKey } from '../keys/order-key.ts';
import { CodecError, type Field, orUndefined, type Shape, type Type } from '../type.ts';
import { asInteger, checkBound, variantAt } from '../values.ts';
import { skipBits } from './bits.ts';
import { readDirect } from './direct.ts';
import { Reader } from './reader.ts';

export const DEFAULT_MAX_DEPTH = 64;

/** Items that take no bytes cost memory all the same, and the input's size does not bound their number. */
const MAX_EMPTY_ITEMS = 256;

export interface CheckOptions {
  /** How often a recursive type may hold itself. */
  maxDepth?: number;
  /** The most items in all its sequences, sets and maps together. An item can cost far more in memory than in bytes. */
  maxItems?: number;
  /** Hears of every account in the value. */
  onAccount?: (account: ByteString) => void;
  /** Hears where each value of this enum lies, inner ones first. */
  watch?: { shape: Shape; onValue(start: number, end: number): void };
  /** The most items in one list whose items take no bytes. Only who reads no value may raise it. */
  maxEmptyItems?: number;
  /** No other bytes may stand for the same value. */
  isKey?: boolean;
}

/** For what a runtime has accepted or written. Calls nest 256 deep at most, and events and maps wrap them. */
export const STORED: CheckOptions = { maxDepth: 300 };

/**
 * The strict check: moves the reader past one value, and throws unless that is whole, canonical, within its bounds and
 * depth, with sets and maps sorted and free of repeats.
 */
export function check(type: Type, reader: Reader, options: CheckOptions = {}, depth = 0): void {
  const { shape } = type;
  switch (shape.kind) {
    case 'integer':
      if (shape.flags === undefined) reader.skip(shape.bytes);
      else checkFlags(BigInt(asInteger(shape, readDirect(type, reader))), shape.flags);
      return;
    case 'wrapper':
      check(shape.of, reader, options, depth);
      return;
    case 'struct':
      if (shape.plainSize !== undefined && shape.plainSize <= reader.remaining) reader.position += shape.plainSize;
      else checkFields(shape.fields, reader, options, depth);
      return;
    case 'enum': {
      const start = reader.position;
      const { name, payload } = variantAt(shape, reader.byte());
      if (payload) checkAt(name, payload, reader, options, depth);
      if (options.watch?.shape === shape) options.watch.onValue(start, reader.position);
      return;
    }
    case 'fixed': {
      const start = reader.skip(shape.length);
      if (shape.isAccount) options.onAccount?.(toByteString(reader.bytes, start, reader.position));
      return;
    }
    case 'compact':
      asInteger(shape.of, reader.compact());
      return;
    case 'bits':
      skipBits(shape, reader, options.isKey);
      return;
    case 'bool':
      flag(reader, 'a boolean');
      return;
    case 'text':
      if (!isUtf8(reader.take(reader.length()))) throw new CodecError('the text is not UTF-8');
      return;
    case 'bytes':
      reader.skip(boundedLength(reader, shape.max));
      return;
    case 'option':
      if (flag(reader, 'the tag of an option')) check(shape.of, reader, options, depth);
      return;
    case 'tuple':
      for (const [index, item] of shape.items.entries()) checkAt(index, item, reader, options, depth);
      return;
    case 'lazy': {
      const { maxDepth = DEFAULT_MAX_DEPTH } = options;
      if (depth >= maxDepth) throw new CodecError(`it is nested more than ${maxDepth} levels deep`);
      check(shape.resolve(), reader, options, depth + 1);
      return;
    }
    default:
      checkList(shape, reader, options, depth);
  }
}

/** Whether stored bytes are exactly one value. */
export function isValid(type: Type, bytes: Uint8Array): boolean {
  const reader = new Reader(bytes);
  const left = orUndefined(() => {
    check(type, reader, STORED);
    return reader.remaining;
  });
  return left === 0;
}

function checkAt(step: string | number, type: Type, reader: Reader, options: CheckOptions, depth: number): void {
  try {
    check(type, reader, options, depth);
  } catch (error) {
    throw CodecError.within(step, error);
  }
}

function checkFields(fields: readonly Field[], reader: Reader, options: CheckOptions, depth: number): void {
  for (let index = 0, field = fields[0]; field; field = fields[++index])
    checkAt(field[0], field[1], reader, options, depth);
}

function checkFlags(value: bigint, known: bigint): void {
  if (value & ~known) throw new CodecError(`${value} has bits that are no flags; all flags together are ${known}`);
}

function flag(reader: Reader, what: string): boolean {
  const byte = reader.byte();
  if (byte > 1) throw new CodecError(`${what} is 0 or 1, not ${byte}`);
  return byte === 1;
}

function boundedLength(reader: Reader, max: number | undefined): number {
  const length = reader.length();
  checkBound(length, max);
  return length;
}

function checkList(shape: ListShape, reader: Reader, options: CheckOptions, depth: number): void {
  const length = arrayLength(shape) ?? boundedLength(reader, shape.max);
  reader.items += length;
  if (reader.items > (options.maxItems ?? Infinity))
    throw new CodecError(`it holds more than ${options.maxItems} items in all`);
  let previousKey: string | undefined;
  for (let index = 0; index < length; index++) {
    const start = reader.position;
    checkAt(index, itemType(shape), reader, options, depth);
    const isEmpty = reader.position === start;
    if (isEmpty) checkBound(length, options.maxEmptyItems ?? MAX_EMPTY_ITEMS);
    if (isEmpty && shape.kind === 'sequence') return;
    if (shape.kind === 'sequence') continue;
    const keyType = shape.kind === 'map' ? shape.key : shape.of;
    const key = orderKey(keyType, readDirect(keyType, new Reader(reader.bytes, start)));
    if (previousKey !== undefined && key <= previousKey) {
      const fault = key === previousKey ? 'repeats the one before it' : 'is out of order';
      throw new CodecError(`item ${index} ${fault}: a ${shape.kind} is sorted and free of repeats`);
    }
    previousKey = key;
  }
}
