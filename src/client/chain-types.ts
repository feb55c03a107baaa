// What follows from a chain's declarations. The compiler reads an index's name as the node does, so an index that is
// made later needs no new declarations:
//
//   System.Account              {key: [string], value: AccountInfo}
//   System.Account:data.free    {key: [Decimal, string], value: AccountInfo}
//   System.Account:data.fre     never

export interface MapDeclaration {
  key: unknown[];
  value: unknown;
  /** What paths lead into, if that is not `value`. */
  indexed?: unknown;
}

/** What `espalier types` writes. */
export interface ChainDeclaration {
  /** A `MapDeclaration` for each name. */
  maps: object;
  event: { pallet: string; name: string; fields: unknown };
}

export type Decimal = `${bigint}`;

/** The forms in which a request may give a key part. */
export type Input<Part> = Part extends { readonly '~preimage': infer Preimage }
  ? `0x${string}` | Input<Preimage> | { readonly preimage: Input<Preimage> }
  : Part extends number | Decimal
    ? number | bigint | Decimal
    : Part extends `0x${string}`
      ? string
      : Part extends readonly [unknown, ...unknown[]] | readonly []
        ? { readonly [Position in keyof Part]: Input<Part[Position]> }
        : Part extends readonly (infer Item)[]
          ? readonly Input<Item>[]
          : Part extends object
            ? { readonly [Name in keyof Part]: Input<Part[Name]> }
            : Part;

/** An enum's variant is a name, or an object with one key. */
type VariantOf<Value> = Value extends string
  ? string extends Value
    ? never
    : Exclude<Value, Decimal | `0x${string}`>
  : Value extends unknown[] | number | boolean | null
    ? never
    : { [Name in keyof Value]: keyof Value extends Name ? Name : never }[keyof Value];

type ItemOf<Value> = Value extends unknown[] ? (number extends Value['length'] ? Value[number] : never) : never;

type MemberOf<Value, Name> = Name extends '$variant'
  ? VariantOf<Value>
  : Value extends unknown[]
    ? Name extends `${number}`
      ? Name extends keyof Value
        ? Value[Name]
        : ItemOf<Value>
      : never
    : Value extends string | number | boolean
      ? never
      : Value[Name & keyof Value];

/** `null` for the other variants of an enum, and for `None`. */
type MemberOrNull<Value, Name> = Value extends unknown
  ? [MemberOf<Value, Name>] extends [never]
    ? null
    : MemberOf<Value, Name>
  : never;

type Step<Value, Name> = Name extends '*'
  ? ItemOf<Value>
  : [MemberOf<Value, Name>] extends [never]
    ? never
    : MemberOrNull<Value, Name>;

type Follow<Value, Path> = Path extends `${infer Name}.${infer Rest}`
  ? Follow<Step<Value, Name>, Rest>
  : Step<Value, Path>;

type InValue<Value, Path> = Path extends 'value' | `value.${string}`
  ? Follow<[Step<Value, 'value'>] extends [never] ? { value: Value } : Value, Path>
  : Follow<Value, Path>;

/** `never` for a path that the map does not have. */
export type FieldOf<Map extends MapDeclaration, Path> = Path extends `key.${number}` | `key.${number}.${string}`
  ? Follow<{ key: Map['key'] }, Path>
  : InValue<Map extends { indexed: infer Indexed } ? Indexed : Map['value'], Path>;

type Split<Text> = Text extends `${infer First},${infer Rest}` ? [First, ...Split<Rest>] : [Text];

/** The parts of a map's key that are not among an index's fields. */
type OtherParts<Key, Paths> = Key extends [...infer Before, infer Last]
  ? [...OtherParts<Before, Paths>, ...(`key.${Before['length']}` extends Paths ? [] : [Last])]
  : [];

type IndexKey<Map extends MapDeclaration, Paths, AllPaths> = Paths extends [infer Path, ...infer Rest]
  ? [FieldOf<Map, Path>] extends [never]
    ? never
    : [FieldOf<Map, Path>, ...IndexKey<Map, Rest, AllPaths>]
  : OtherParts<Map['key'], AllPaths>;

/** For the name of a map or of an index on it. */
export type MapOf<Chain extends ChainDeclaration, Name> = Name extends `${infer Map}:${string}`
  ? MapOf<Chain, Map>
  : Extract<Chain['maps'][Name & keyof Chain['maps']], MapDeclaration>;

/** `never` if the name is that of no map, and of no index that the chain can have. */
export type KeyOf<Chain extends ChainDeclaration, Name> = Name extends `${string}:${infer Paths}`
  ? [MapOf<Chain, Name>] extends [never]
    ? never
    : IndexKey<MapOf<Chain, Name>, Split<Paths>, Split<Paths>[number]>
  : MapOf<Chain, Name>['key'];

/** Those of these names that the chain knows. */
export type Known<Chain extends ChainDeclaration, Name> = Name extends string
  ? [KeyOf<Chain, Name>] extends [never]
    ? never
    : Name
  : never;

/** The parts of a key that follow a prefix. */
export type After<Key, Prefix> = Prefix extends readonly [unknown, ...infer More]
  ? Key extends [unknown, ...infer Rest]
    ? After<Rest, More>
    : []
  : Key;
