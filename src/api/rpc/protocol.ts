import { isRecord } from '../../codec/values.ts';
import { type Caller, MethodCall } from '../call.ts';
import { ApiError, Code, toApiError } from '../errors.ts';
import { memoryOf, parseJson, parseWithNumbersAsText } from '../json.ts';
import type { Method } from '../method.ts';
import type { Load } from '../overload/load.ts';
import type { Services } from '../services.ts';
import { answerBatch } from './batch.ts';
import { missingBlockText } from './legacy/missing-block.ts';
import { type FieldReader, fieldReaderOf } from './params.ts';
import { type Answer, type IdText, NO_ID, type Reply, refusal } from './reply.ts';

/** What a call in a batch takes beside its request and its result: enough for an error. */
const BYTES_PER_CALL = 512;

function invalidRequest(problem: string): ApiError {
  return new ApiError(Code.invalidRequest, `Invalid request: ${problem}`);
}

function hasRoundedId(request: unknown): boolean {
  return isRecord(request) && typeof request.id === 'number' && !Number.isSafeInteger(request.id);
}

/** Each request's id, or `undefined` where that is of no allowed type. */
function idsOf(requests: readonly unknown[], message: Buffer): (IdText | undefined)[] {
  const asWritten = requests.some(hasRoundedId) ? [parseWithNumbersAsText(message)].flat() : undefined;
  return requests.map((request, index) => {
    const id = isRecord(request) ? (request.id ?? null) : null;
    if (typeof id !== 'number') return id === null || typeof id === 'string' ? JSON.stringify(id) : undefined;
    const written = asWritten?.[index];
    return String(isRecord(written) ? written.id : id);
  });
}

function asLegacyError(error: unknown): unknown {
  const text = missingBlockText(error);
  return text === undefined ? error : new ApiError(Code.client, `Client error: ${text}`);
}

/** JSON-RPC 2.0, whatever carries it. */
export class RpcProtocol {
  readonly #node: Services;
  readonly #load: Load;
  readonly #methods: ReadonlyMap<string, { method: Method; fieldsOf: FieldReader }>;

  constructor(node: Services, load: Load, methods: readonly Method[]) {
    this.#node = node;
    this.#load = load;
    this.#methods = new Map(
      methods.flatMap((method) => {
        const served = { method, fieldsOf: fieldReaderOf(method) };
        return [method.name, ...(method.aliases ?? [])].map((name) => [name, served]);
      }),
    );
  }

  /** Never throws or rejects. */
  handle(message: Buffer, caller: Caller): Reply | Promise<Reply> {
    try {
      const parsed = parseJson(message, this.#node.limits.jsonDepth);
      if (Array.isArray(parsed)) return this.#answerBatch(parsed, message, caller);
      return this.#answer(parsed, idsOf([parsed], message)[0], caller, message.length);
    } catch (error) {
      return refusal(NO_ID, toApiError(error, this.#node.log));
    }
  }

  #answerBatch(requests: readonly unknown[], message: Buffer, caller: Caller): Reply | Promise<Reply> {
    const { batchLength, responseBytes } = this.#node.limits;
    const { length } = requests;
    if (length === 0) return refusal(NO_ID, invalidRequest('the batch is empty'));
    if (length > batchLength) {
      const data = `Exceeded max limit of ${batchLength}`;
      return refusal(NO_ID, new ApiError(Code.batchTooLong, 'The batch request was too large', { data }));
    }
    const ids = idsOf(requests, message);
    const memory = message.length + memoryOf(requests) + length * BYTES_PER_CALL;
    return answerBatch({ length, memory, responseBytes, load: this.#load, caller }, (index, inBatch, refused) =>
      this.#answer(requests[index], ids[index], inBatch, 0, refused),
    ).catch((error: unknown) => refusal(NO_ID, toApiError(error, this.#node.log)));
  }

  #answer(
    request: unknown,
    id: IdText | undefined,
    caller: Caller,
    bytes: number,
    refused?: ApiError,
  ): Answer | Promise<Answer> {
    if (!isRecord(request)) return refusal(NO_ID, invalidRequest('expected an object'));
    const { jsonrpc, method: name } = request;
    const params = request.params ?? [];
    if (id === undefined) return refusal(NO_ID, invalidRequest('id must be a string, a number or null'));
    if (jsonrpc !== '2.0') return refusal(id, invalidRequest('jsonrpc must be "2.0"'));
    if (typeof name !== 'string') return refusal(id, invalidRequest('method must be a string'));
    if (!Array.isArray(params) && !isRecord(params))
      return refusal(id, invalidRequest('params must be an array or an object'));

    const isNotification = !('id' in request);
    if (refused && !isNotification) return refusal(id, refused);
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
            text: `{"jsonrpc":"2.0","id":${id},"result":${result}}`,
            sent: () => call.replied(),
          };
    const served = this.#methods.get(name);
    const fail = (error: unknown): Answer => {
      const isLegacy = /^(state|childstate)_/.test(served?.method.name ?? name);
      const apiError = toApiError(isLegacy ? asLegacyError(error) : error, this.#node.log);
      return isNotification ? silence() : refusal(id, apiError);
    };
    try {
      if (!served) throw new ApiError(Code.methodNotFound, 'Method not found');
      const result = call.run(served.method, () => served.fieldsOf(params), bytes);
      return typeof result === 'string' ? succeed(result) : result.then(succeed, fail);
    } catch (error) {
      return fail(error);
    }
  }
}
