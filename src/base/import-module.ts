/** `import()` of a user's file. The bundled command is a script, which has none, so its bundler replaces this module. */
export function importModule(url: string): Promise<Record<string, unknown>> {
  return import(url);
}
