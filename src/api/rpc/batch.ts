import { Pacer } from '../../base/pacer.ts';
import { Serial } from '../../base/serial.ts';
import type { Caller } from '../call.ts';
import { ApiError, Code } from '../errors.ts';
import type { Load } from '../overload/load.ts';
import { type Answer, type Reply, refusal } from './reply.ts';

/** Answers one request. With `refused`, a call that is not a notification gets that error and does not run. */
type AnswerOne = (index: number, caller: Caller, refused: ApiError | undefined) => Answer | Promise<Answer>;

interface BatchOptions {
  length: number;
  /** The memory that the batch's parsed requests take. */
  memory: number;
  responseBytes: number;
  load: Load;
  caller: Caller;
}

/**
 * The calls start in order and run side by side. The first answer that does not fit, and all later answers, are
 * replaced by errors. Rejects if the node has no room for the batch.
 */
export async function answerBatch(options: BatchOptions, answerOne: AnswerOne): Promise<Reply> {
  const { length, memory, responseBytes, load, caller } = options;
  load.hold(memory);
  let answeredBytes = 0;
  let refused: ApiError | undefined;
  const take = (bytes: number): void => {
    // With the commas, and the brackets' other half.
    if (answeredBytes + bytes + 1 > responseBytes) {
      throw new ApiError(Code.batchResponseTooLarge, 'The batch response was too large', {
        data: `Exceeded max limit of ${responseBytes}`,
      });
    }
    load.hold(bytes);
    answeredBytes += bytes;
  };
  const fitted = (answer: Answer): Answer => {
    if (!answer.call) return answer;
    try {
      take(Buffer.byteLength(answer.text ?? '') + 1);
      return answer;
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      refused ??= error;
      answer.call.abandon();
      return refusal(answer.id, error);
    }
  };
  const turns = { local: new Serial(), peer: new Serial() };
  const inTurn = caller.inTurn ?? ((lane, work) => turns[lane].run(work));
  const batchCaller: Caller = {
    ...caller,
    inTurn: (lane, work) => inTurn(lane, () => (refused ? Promise.reject(refused) : work())),
  };

  try {
    const pacer = new Pacer();
    const pending: (Answer | Promise<Answer>)[] = [];
    for (let index = 0; index < length && !caller.isGone?.(); index++) {
      const answer = answerOne(index, batchCaller, refused);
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
  } finally {
    load.letGo(memory + answeredBytes);
  }
}
