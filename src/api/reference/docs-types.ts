import { type Content, html, joined, prose } from './html.ts';
import { asSchema, componentName, type FieldSchema, fieldsOf, type JsonSchema } from './json-schema.ts';

// JSON Schema, shown the way TypeScript would write the type.

const INDENT = '  ';

function choicesOf(schema: JsonSchema): JsonSchema[] | undefined {
  const { anyOf, oneOf, type } = schema;
  return anyOf ?? oneOf ?? (Array.isArray(type) ? type.map((each) => ({ ...schema, type: each })) : undefined);
}

function objectOf(schema: JsonSchema, indent: string): Content {
  const fields = fieldsOf(schema);
  if (fields.length === 0) return html`<span class="type">object</span>`;
  const inner = indent + INDENT;
  const lines = fields.map(({ name, required, schema, description }) => [
    `\n${inner}${name}${required ? '' : '?'}: `,
    typeOf(schema, inner),
    description && html`  <span class="note">// ${description}</span>`,
  ]);
  return [
    '{',
    schema.description && indent === '' && html`  <span class="note">// ${schema.description}</span>`,
    lines,
    `\n${indent}}`,
  ];
}

function arrayOf({ items, prefixItems }: JsonSchema, indent: string): Content {
  const tuple = Array.isArray(items) ? items : prefixItems;
  if (tuple)
    return [
      '[',
      joined(
        tuple.map((item) => typeOf(asSchema(item), indent)),
        ', ',
      ),
      ']',
    ];
  const item = asSchema(items);
  return choicesOf(item) ? ['(', typeOf(item, indent), ')[]'] : [typeOf(item, indent), '[]'];
}

export function typeOf(schema: JsonSchema, indent = ''): Content {
  const name = componentName(asSchema(schema.allOf?.[0] ?? schema));
  if (name) return html`<a href="#type-${name}">${name}</a>`;
  const choices = choicesOf(schema);
  if (choices)
    return joined(
      choices.map((choice) => typeOf(choice, indent)),
      ' | ',
    );
  const values = schema.const === undefined ? schema.enum : [schema.const];
  if (values)
    return joined(
      values.map((value) => html`<span class="value">${JSON.stringify(value)}</span>`),
      ' | ',
    );
  if (schema.type === 'object') return objectOf(schema, indent);
  if (schema.type === 'array') return arrayOf(schema, indent);
  return html`<span class="type">${schema.pattern?.startsWith('^0x') ? 'hex' : String(schema.type ?? 'any')}</span>`;
}

export function typeBlock(title: Content, schema: JsonSchema): Content {
  return html`<h4>${title}</h4><pre>${typeOf(schema)}</pre>`;
}

function limitsOf({ minimum, maximum, default: fallback }: JsonSchema): string {
  const range = maximum === undefined ? '' : ` From ${minimum ?? 0} to ${maximum}.`;
  return fallback === undefined ? range : `${range} By default \`${JSON.stringify(fallback)}\`.`;
}

export function fieldTable(
  title: string,
  fields: readonly (Omit<FieldSchema, 'description'> & { description?: string })[],
): Content {
  const rows = fields.map(
    ({ name, required, schema, description = '' }) =>
      html`<tr><th scope="row"><code>${name}</code>${required && html` <small>required</small>`}</th><td><code>${typeOf(schema)}</code></td><td>${prose(description + limitsOf(schema))}</td></tr>`,
  );
  return fields.length > 0 && html`<h4>${title}</h4><table>${rows}</table>`;
}
