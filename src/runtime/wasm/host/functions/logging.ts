import { RUNTIME_LOG_LEVELS, type RuntimeLogLevel } from '../../../../primitives/runtime-log.ts';
import type { Environment, HostFunctions } from '../call.ts';
import { Trap } from '../errors.ts';
import type { Span } from '../memory.ts';

/** Longer texts are cut. */
const MAX_TEXT_BYTES = 16_384;

export function loggingFunctions(env: Environment): HostFunctions {
  const { log } = env.host;
  const bytesOf = (span: Span): Buffer => env.memory.read(span).subarray(0, MAX_TEXT_BYTES);

  function write(level: RuntimeLogLevel, target: string, message: string): void {
    const call = env.call();
    const isPanic = message.startsWith('panicked at');
    if (isPanic) call.panicText = message;
    // It has read something wrong, and will be run again.
    if (call.overlay.hasMissed) return;
    // A panic's text goes to whoever made the call. As an error it would let anyone who can call fill the log.
    log?.write(isPanic ? 'debug' : level, target, message);
  }

  return {
    logging_log_version_1: (level: number, target: Span, message: Span) =>
      write(RUNTIME_LOG_LEVELS[level] ?? 'trace', bytesOf(target).toString(), bytesOf(message).toString()),
    logging_max_level_version_1: () => log?.maxLevel ?? 0,
    misc_print_num_version_1: (value: bigint) => write('debug', 'runtime', `${BigInt.asUintN(64, value)}`),
    misc_print_utf8_version_1: (text: Span) => write('debug', 'runtime', bytesOf(text).toString()),
    misc_print_hex_version_1: (data: Span) => write('debug', 'runtime', bytesOf(data).toString('hex')),
    panic_handler_abort_on_panic_version_1(message: Span) {
      throw new Trap(bytesOf(message).toString());
    },
  };
}
