export type IntegerShape = {
  readonly kind: 'integer';
  readonly bytes: number;
  readonly signed: boolean;
  /** For a set of flags: the bits that have a meaning. A value with any other does not decode. */
  readonly flags?: bigint;
};

export interface Variant {
  readonly name: string;
  readonly index: number;
  readonly payload?: Type;
  readonly docs?: string;
}

export interface EnumShape {
  readonly kind: 'enum';
  readonly byName: ReadonlyMap<string, Variant>;
  readonly byIndex: ReadonlyMap<number, Variant>;
}

export type Field = readonly [name: string, type: Type];

export interface StructShape {
  readonly kind: 'struct';
  readonly fields: readonly Field[];
  /** The struct's size, if the struct holds only integers, so that any bytes of that size are a value. */
  readonly plainSize?: number;
}

export interface BitsShape {
  readonly kind: 'bits';
  readonly wordBytes: number;
  readonly isMsbFirst: boolean;
}

export type Shape =
  | IntegerShape
  | BitsShape
  | EnumShape
  | { readonly kind: 'bool' }
  | { readonly kind: 'compact'; readonly of: IntegerShape }
  | { readonly kind: 'text' }
  | { readonly kind: 'bytes'; readonly max?: number }
  | { readonly kind: 'fixed'; readonly length: number; readonly isAccount: boolean }
  | { readonly kind: 'option'; readonly of: Type }
  // With a `length` it is an array: always that long, and with no count before it.
  | { readonly kind: 'sequence'; readonly of: Type; readonly max?: number; readonly length?: number }
  | { readonly kind: 'set'; readonly of: Type; readonly max?: number }
  | { readonly kind: 'map'; readonly key: Type; readonly entry: Type; readonly max?: number }
  | { readonly kind: 'tuple'; readonly items: readonly Type[] }
  | StructShape
  | { readonly kind: 'wrapper'; readonly of: Type }
  | { readonly kind: 'lazy'; readonly resolve: () => Type };

/** A description from which the SCALE form, order key, JSON form and metadata entry of values `T` follow. */
export interface Type<T = unknown> {
  readonly shape: Shape;
  /** The Rust path by which clients recognise the type, such as `sp_weights::weight_v2::Weight`. */
  readonly path?: string;
  readonly params?: Readonly<Record<string, Type | undefined>>;
  /** How the source spells the type of a field that holds it, such as `T::Balance`. */
  readonly typeName?: string;
  /** Never set: it carries `T` for the compiler. */
  readonly sample?: T;
}

export type Value<Described> = Described extends Type<infer T> ? T : never;

export type Fields = Readonly<Record<string, Type>>;

export type Values<Described> = { -readonly [Name in keyof Described]: Value<Described[Name]> };

/** The shape behind wrappers and recursion, which values never show. */
export function shapeOf({ shape }: Type): Exclude<Shape, { kind: 'wrapper' | 'lazy' }> {
  if (shape.kind === 'wrapper') return shapeOf(shape.of);
  return shape.kind === 'lazy' ? shapeOf(shape.resolve()) : shape;
}

/** Bytes, a value or JSON that does not fit its type. The message leads with the place: `calls[2].key: …`. */
export class CodecError extends Error {
  readonly problem: string;
  #place = '';

  constructor(problem: string) {
    super(problem);
    this.problem = problem;
  }

  /** For the `catch` of whoever was inside `step`: adds the step to a `CodecError`'s place. */
  static within(step: string | number, error: unknown): unknown {
    if (error instanceof CodecError) {
      error.#place = (typeof step === 'number' ? `[${step}]` : `.${step}`) + error.#place;
      error.message = `${error.#place.replace(/^\./, '')}: ${error.problem}`;
    }
    return error;
  }
}

/** Runs `work`, naming `step` as the place of a `CodecError`. */
export function within<T>(step: string | number, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw CodecError.within(step, error);
  }
}

/** What `work` gives, or `undefined` if it ends in a `CodecError`. */
export function orUndefined<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof CodecError) return undefined;
    throw error;
  }
}
