/** The disk failed or holds something wrong. The node cannot go on after one, and nothing may swallow it. */
export class StoreError extends Error {}

export function damaged(what: string, cause?: unknown): StoreError {
  return new StoreError(`the database is damaged: ${what}`, { cause });
}
