/** A request that cannot be answered as it stands. The message names the field and what was expected. */
export class ParamsError extends Error {}

/** A devnet control that cannot be carried out here or as asked. */
export class ControlError extends Error {}

/** A runtime has no such entry point, cannot read its input, or trapped. The message is the panic's text, if any. */
export class RuntimeCallError extends Error {}
