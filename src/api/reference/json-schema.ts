import * as z from 'zod';

export type JsonSchema = z.core.JSONSchema.JSONSchema;

export interface FieldSchema {
  name: string;
  description: string | undefined;
  required: boolean;
  schema: JsonSchema;
}

const COMPONENTS = '#/components/schemas/';

/** The name of the component that a schema refers to. */
export function componentName({ $ref }: JsonSchema): string | undefined {
  return $ref?.slice(COMPONENTS.length);
}

/** JSON Schema allows `true` for "anything", and a list for a tuple's items. */
export function asSchema(schema: unknown): JsonSchema {
  return typeof schema === 'object' && !Array.isArray(schema) ? { ...schema } : {};
}

export function fieldsOf({ properties = {}, required = [] }: JsonSchema): FieldSchema[] {
  return Object.entries(properties).map(([name, property]) => {
    const { description, ...schema } = asSchema(property);
    return { name, description, required: required.includes(name), schema };
  });
}

/** Turns the schemas of one document into JSON Schema, and gathers those that have an `id` as its components. */
export class SchemaWriter {
  readonly components: Record<string, JsonSchema> = {};
  readonly #target: 'draft-07' | 'draft-2020-12';

  constructor(target: 'draft-07' | 'draft-2020-12') {
    this.#target = target;
  }

  /** Always the input side: a parameter is described as it is sent, and a result stays open to more fields. */
  write(schema: z.ZodType): JsonSchema {
    // Within a list, so that the schema itself becomes a reference if it has an id.
    const list = z.toJSONSchema(z.array(schema), { target: this.#target, io: 'input' });
    const { items, $defs, definitions }: JsonSchema = JSON.parse(JSON.stringify(list), tidy);
    for (const [name, component] of Object.entries({ ...$defs, ...asSchema(definitions) })) {
      const { id: _id, ...rest } = asSchema(component);
      this.components[name] = rest;
    }
    return asSchema(items);
  }
}

function tidy(keyword: string, value: unknown): unknown {
  if (keyword === '$ref' && typeof value === 'string') return value.replace(/^#\/[^/]+\//, COMPONENTS);
  // Zod gives every integer these bounds, which tell a reader nothing.
  return typeof value === 'number' && Math.abs(value) === Number.MAX_SAFE_INTEGER ? undefined : value;
}
