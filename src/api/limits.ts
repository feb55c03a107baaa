export interface Limits {
  requestBytes: number;
  responseBytes: number;
  batchLength: number;
  jsonDepth: number;
  connections: number;
  subscriptionsPerConnection: number;
  requestsInFlight: number;
  socketBufferBytes: number;
  pinnedBlocks: number;
  requestTimeoutMs: number;
  /** Calls a minute from one address; `undefined` for no limit. */
  callsPerMinute: number | undefined;
}
