import { BlockRevertedError, StatePrunedError, UnknownBlockError } from '../../chain/errors.ts';
import { isRecord } from '../../codec/values.ts';
import { Pacer } from '../../store/pacer.ts';
import { type Caller, MethodCall } from '../call.ts';
import { ApiError, Code, invalidParams, toApiError } from '../errors.ts';
import { parseJson } from '../json.ts';
import type { Load } from '../load.ts';
import type { Method } from '../method.ts';
import type { Services } from '../services.ts';

type Id = string | number | null;

/** `text` is absent if only notifications came. Whoever sends it calls `sent` right after. */
export interface Reply {
  text: string | undefined;
  sent(): void;
}

interface Answer extends Reply {
  id: Id;
  call?: MethodCall;
}

const CLIENT_ERROR = 4003;

export function errorText(id: Id, { code, message, data }: ApiError): string {
  return JSON.stringify({ jsonrpc: '2.0', id, error: { code, message, data } });
}

function refusal(id: Id, error: ApiError): Answer {
  return { id, text: errorText(id, error), sent() {} };
}

function invalidRequest(problem: string): ApiError {
  return new ApiError(Code.invalidRequest, `Invalid request: ${problem}`);
}

function isId(id: unknown): id is Id {
  return id === null || typeof id === 'string' || typeof id === 'number';
}

function fieldsOf(method: Method, params: unknown[] | Record<string, unknown>): [string, unknown][] {
  if (!Array.isArray(params)) return Object.entries(params);
  if (method.takesObject) {
    const [fields = null, ...more] = params;
    if (more.length > 0 || !(fields === null || isRecord(fields)))
      throw invalidParams('expected one object, as {…} or [{…}]');
    return Object.entries(fields ?? {});
  }
  const names = Object.keys(method.params.shape);
  if (params.findLastIndex((value) => value !== null) >= names.length) {
    throw invalidParams(`expected at most ${names.length} (${names.join(', ') || 'none'}), got ${params.length}`);
  }
  return names.slice(0, params.length).map((name, index) => [name, params[index]]);
}

/** The legacy methods report a missing state in Substrate's words, which indexers look for. */
function asLegacyError(error: unknown): unknown {
  const words =
    error instanceof StatePrunedError
      ? 'State already discarded'
      : (error instanceof UnknownBlockError || error instanceof BlockRevertedError) &&
        'Header was not found in the database';
  return words && error instanceof Error
    ? new ApiError(CLIENT_ERROR, `Client error: UnknownBlock: ${words}: ${error.message}`)
    : error;
}

/** JSON-RPC 2.0, whatever carries it. */
export class RpcProtocol {
  readonly #node: Services;
  readonly #load: Load;
  readonly #methods: ReadonlyMap<string, Method>;

  constructor(node: Services, load: Load, methods: readonly Method[]) {
    this.#node = node;
    this.#load = load;
    this.#methods = new Map(
      methods.flatMap((method) => [method.name, ...(method.aliases ?? [])].map((name) => [name, method])),
    );
  }

  /** Never throws or rejects. */
  handle(message: Buffer, caller: Caller): Reply | Promise<Reply> {
    const { jsonDepth, batchLength } = this.#node.limits;
    let parsed: unknown;
    try {
      parsed = parseJson(message, jsonDepth);
    } catch (error) {
      return refusal(null, toApiError(error, this.#node.log));
    }
    if (!Array.isArray(parsed)) return this.#answer(parsed, caller, message.length);
    if (parsed.length === 0) return refusal(null, invalidRequest('the batch is empty'));
    if (parsed.length > batchLength) {
      return refusal(
        null,
        new ApiError(Code.batchTooLong, 'The batch request was too large', {
          data: `Exceeded max limit of ${batchLength}`,
        }),
      );
    }
    return this.#answerBatch(parsed, caller, Math.ceil(message.length / parsed.length));
  }

  #answer(request: unknown, caller: Caller, bytes: number): Answer | Promise<Answer> {
    if (!isRecord(request)) return refusal(null, invalidRequest('expected an object'));
    const { jsonrpc, id = null, method: name } = request;
    const params = request.params ?? [];
    if (!isId(id)) return refusal(null, invalidRequest('id must be a string, a number or null'));
    if (jsonrpc !== '2.0') return refusal(id, invalidRequest('jsonrpc must be "2.0"'));
    if (typeof name !== 'string') return refusal(id, invalidRequest('method must be a string'));
    if (!Array.isArray(params) && !isRecord(params))
      return refusal(id, invalidRequest('params must be an array or an object'));

    const isNotification = !('id' in request);
    const call = new MethodCall(this.#node, this.#load, caller);
    const silence = (): Answer => {
      call.abandon();
      return { id, text: undefined, sent() {} };
    };
    const succeed = (result: string): Answer =>
      isNotification
        ? silence()
        : {
            id,
            call,
            text: `{"jsonrpc":"2.0","id":${JSON.stringify(id)},"result":${result}}`,
            sent: () => call.replied(),
          };
    const fail = (error: unknown): Answer => {
      const apiError = toApiError(/^(state|payment|system)_/.test(name) ? asLegacyError(error) : error, this.#node.log);
      return isNotification ? silence() : refusal(id, apiError);
    };
    try {
      const method = this.#methods.get(name);
      if (!method) throw new ApiError(Code.methodNotFound, 'Method not found');
      const result = call.run(method, () => fieldsOf(method, params), bytes);
      return typeof result === 'string' ? succeed(result) : result.then(succeed, fail);
    } catch (error) {
      return fail(error);
    }
  }

  /** The calls start in order and run side by side. Answers past the response limit give way to errors. */
  async #answerBatch(requests: readonly unknown[], caller: Caller, bytesEach: number): Promise<Reply> {
    const { responseBytes } = this.#node.limits;
    let room = responseBytes;
    const fitted = (answer: Answer): Answer => {
      const size = Buffer.byteLength(answer.text ?? '') + 1;
      if (size <= room || !answer.call) {
        room -= size;
        return answer;
      }
      answer.call.abandon();
      return refusal(
        answer.id,
        new ApiError(Code.batchResponseTooLarge, 'The batch response was too large', {
          data: `Exceeded max limit of ${responseBytes}`,
        }),
      );
    };
    const pacer = new Pacer();
    const pending: (Answer | Promise<Answer>)[] = [];
    for (const request of requests) {
      const answer = this.#answer(request, caller, bytesEach);
      pending.push(answer instanceof Promise ? answer.then(fitted) : fitted(answer));
      if (pacer.due) await pacer.pause();
    }
    const answers = await Promise.all(pending);
    const texts = answers.flatMap((answer) => answer.text ?? []);
    return {
      text: texts.length > 0 ? `[${texts.join()}]` : undefined,
      sent() {
        for (const answer of answers) answer.sent();
      },
    };
  }
}
