/** A fault in how the node was started, which its message explains in one line. */
export class StartError extends Error {}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Work that is refused for now, because too much of its kind is waiting. */
export class BusyError extends Error {}
