import { UnavailableError } from '../../base/errors.ts';

export type UpstreamFault =
  /** It cannot be dialled, has dropped the connection, or does not answer. */
  | 'unreachable'
  /** It has another genesis. */
  | 'otherChain'
  /** Its answer is malformed, or does not lead to the hash that it must have. */
  | 'invalid'
  | 'throttled'
  /** The request or its answer is past a limit; a smaller one may pass. */
  | 'tooLarge'
  /** It has discarded that block's state. */
  | 'pruned'
  | 'unknownBlock'
  | 'unsupported'
  /** Any other error that it answered with. */
  | 'refused'
  /** This node is stopping. */
  | 'closed';

/** A JSON-RPC error as the upstream sent it. */
export interface RpcFailure {
  code: number;
  message: string;
  data?: unknown;
}

/** The upstream did not give what was asked. Nothing in it holds a secret of the upstream's URL. */
export class UpstreamError extends UnavailableError {
  readonly kind: UpstreamFault;
  readonly answer: RpcFailure | undefined;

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

/** Substrate has one code for all that its client cannot do, and gateways have their own; the text tells them apart. */
export function faultOf({ code, message, data }: RpcFailure): UpstreamFault {
  const known = FAULT_OF_CODE.get(code);
  if (known) return known;
  const text = `${message} ${typeof data === 'string' ? data : ''}`;
  if (/state already discarded|is pruned/i.test(text)) return 'pruned';
  if (/unknown ?block/i.test(text)) return 'unknownBlock';
  return /rate limit|too many requests/i.test(text) ? 'throttled' : 'refused';
}
