import { UnavailableError } from '../../base/errors.ts';

export type UpstreamFault =
  /** The upstream cannot be dialled, has dropped the connection, or does not answer. */
  | 'unreachable'
  /** The upstream has another genesis. */
  | 'otherChain'
  /** The answer is malformed, or does not lead to the expected hash. */
  | 'invalid'
  | 'throttled'
  /** The request or its answer is past a limit; a smaller one may pass. */
  | 'tooLarge'
  /** The upstream has discarded the block's state. */
  | 'pruned'
  | 'unknownBlock'
  | 'unsupported'
  /** The pool or the runtime has said no, as it would behind any endpoint. */
  | 'verdict'
  /** Any other error that the upstream answered with. Another try may pass. */
  | 'refused'
  /** This node is stopping. */
  | 'closed';

/** A JSON-RPC error as the upstream sent it. */
export interface RpcFailure {
  code: number;
  message: string;
  data?: unknown;
}

/** The upstream did not give what was asked. The error holds no secret of the upstream's URL. */
export class UpstreamError extends UnavailableError {
  readonly kind: UpstreamFault;
  readonly answer: RpcFailure | undefined;
  /** The endpoint has asked to be left alone until then, by `performance.now()`. */
  retryAt = 0;

  constructor(kind: UpstreamFault, message: string, answer?: RpcFailure) {
    super(message);
    this.kind = kind;
    this.answer = answer;
  }
}

export function isFault(error: unknown, ...kinds: UpstreamFault[]): error is UpstreamError {
  return error instanceof UpstreamError && kinds.includes(error.kind);
}

/** The codes of Substrate's server, of providers' gateways and of Espalier. */
const FAULT_OF_CODE = new Map<number, UpstreamFault>([
  [413, 'tooLarge'],
  [429, 'throttled'],
  [-32009, 'throttled'],
  [-32029, 'throttled'],
  [-32999, 'throttled'],
  [4002, 'tooLarge'],
  [-32007, 'tooLarge'],
  [-32008, 'tooLarge'],
  [-32011, 'tooLarge'],
  [-32601, 'unsupported'],
  [7001, 'unknownBlock'],
  [7002, 'pruned'],
]);

const FAULT_OF_TEXT: readonly (readonly [RegExp, UpstreamFault])[] = [
  [/state already discarded|is pruned/i, 'pruned'],
  [/unknown ?block/i, 'unknownBlock'],
  [/execution failed/i, 'verdict'],
  [/rate limit|too many requests/i, 'throttled'],
  [/method\b.*\b(not|isn't) (found|allowed|supported|available|whitelisted)|is unsafe/i, 'unsupported'],
];

/** Substrate has one code for all that its client cannot do, and gateways have their own; the text tells them apart. */
export function faultOf({ code, message, data }: RpcFailure): UpstreamFault {
  const isOfPool = code > 1000 && code < 2000;
  const text = `${message} ${typeof data === 'string' ? data : ''}`;
  const known = isOfPool ? 'verdict' : FAULT_OF_CODE.get(code);
  return known ?? FAULT_OF_TEXT.find(([pattern]) => pattern.test(text))?.[1] ?? 'refused';
}

const MAX_RETRY_AFTER_MS = 3_600_000;

/** The wait that `Retry-After` or a gateway's `retry_after` names: seconds, or a date. 0 if it names none. */
export function retryAfterMs(given: unknown): number {
  const ms = Number.isNaN(Number(given)) ? Date.parse(String(given)) - Date.now() : 1000 * Number(given);
  return ms > 0 ? Math.min(ms, MAX_RETRY_AFTER_MS) : 0;
}

/** What an operator is told of an endpoint that lacks a method without which there is no fork or mirror. */
export function whyNeeded(method: string): string {
  if (method !== 'state_getReadProof' && !method.startsWith('chain_get')) return '';
  const use = method.startsWith('chain_')
    ? 'reads blocks'
    : "gets all state, in proofs that it checks against the block's header";
  return `. That is the method by which a fork or mirror ${use}; name an endpoint that serves it, as every Substrate node does`;
}
