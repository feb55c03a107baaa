/** The disk failed or holds something wrong. The node cannot go on after this error, and no code may swallow it. */
export class StoreError extends Error {}

export function damaged(what: string, cause?: unknown): StoreError {
  return new StoreError(`the database is damaged: ${what}`, { cause });
}

/** A proof is malformed, or lacks a part that it should hold. */
export class ProofError extends Error {}

/** A fork's or mirror's folder was opened without its upstream, and holds this part of the state by its hash alone. */
export class PartialStateError extends Error {
  constructor() {
    super('this data folder holds only a part of the state; the rest is with the upstream that it was fetched from');
  }
}
