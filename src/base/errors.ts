/** A fault in how the node was started, which its message explains in one line. */
export class StartError extends Error {}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Work that is refused for now, because too much of its kind is waiting. */
export class BusyError extends Error {}

/** Another node did not give what the work needs. That is no fault of the request, the transaction or the block. */
export class UnavailableError extends Error {}
