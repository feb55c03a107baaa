/**
 * The schemas leave results open, so that fields can be added. With every object closed, a field that is sent but not
 * described fails too.
 */
export function closed(document) {
  return JSON.parse(JSON.stringify(document), (_, value) =>
    value?.type === 'object' && Object.keys(value.properties ?? {}).length > 0
      ? { additionalProperties: false, ...value }
      : value,
  );
}

/** Gives what is wrong with a value, by a schema that may refer to the document's components. */
export function faultsBy(ajv, { components }) {
  ajv.addKeyword('components');
  return (schema, value) => {
    const validate = ajv.compile({ ...schema, components });
    return validate(value) ? [] : validate.errors;
  };
}
