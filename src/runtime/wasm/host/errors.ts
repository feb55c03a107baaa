/** Bytes that cannot be loaded as a runtime. The message is one line, and names the cause. */
export class BadCodeError extends Error {}

/** Thrown by a host function to end the call: the runtime broke a rule or reached a limit. */
export class Trap extends Error {}
