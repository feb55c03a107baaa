/** `Assets.Account:key.0,balance` is an index of the map `Assets.Account`. A map's own name has no fields. */
export function parseIndexName(name: string): { map: string; fields: string[] } {
  const [map = '', fields] = name.split(':');
  return { map, fields: fields?.split(',') ?? [] };
}

/** How an index names a path into a map's value. */
export function fieldName(path: readonly string[]): string {
  return path.join('.') || 'value';
}

/** The index that sorts by `field` within each prefix of `depth` key parts. */
export function indexName(map: string, depth: number, field: string): string {
  return `${map}:${[...Array.from({ length: depth }, (_, position) => `key.${position}`), field].join()}`;
}

/** How many of an index's first fields are the map's first key parts. For a map itself, all are. */
export function leadingKeyParts(name: string): number {
  const { fields } = parseIndexName(name);
  return fields.length === 0 ? Infinity : [...fields, ''].findIndex((field, position) => field !== `key.${position}`);
}
