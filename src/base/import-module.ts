/**
 * `import()` of a user's file. The bundled command is a script, which cannot import, so the bundler replaces this
 * module.
 */
export function importModule(url: string): Promise<Record<string, unknown>> {
  return import(url);
}
