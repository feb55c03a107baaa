/** The present time, in milliseconds since 1970. A block has that time or a later one, as its runtime demands. */
export type Clock = () => number;

/** A fork's clock. Each block is then one slot after its parent, so a test that is run again reads the same state. */
export const STOPPED_CLOCK: Clock = () => 0;
