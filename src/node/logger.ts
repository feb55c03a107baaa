import { type Logger, pino } from 'pino';
import { escapeHidden } from '../base/text.ts';
import type { Settings } from './options.ts';

/** Launchers pipe the log and never read it, so it must not pile up without end. */
const MAX_UNREAD_BYTES = 16 << 20;

function write(text: string): void {
  if (process.stdout.writableLength < MAX_UNREAD_BYTES) process.stdout.write(escapeHidden(text));
}

export function isPretty({ logFormat }: Pick<Settings, 'logFormat'>): boolean {
  return logFormat ? logFormat === 'pretty' : process.stdout.isTTY;
}

/** Users' text goes in fields, which both forms write as JSON, and never in the message. */
export async function createLogger(settings: Pick<Settings, 'logLevel' | 'logFormat'>): Promise<Logger> {
  const options = { level: settings.logLevel, base: undefined };
  if (!isPretty(settings)) return pino(options, { write });
  const { prettyFactory } = await import('pino-pretty');
  const format = prettyFactory({ singleLine: true, translateTime: 'SYS:HH:MM:ss', errorLikeObjectKeys: [] });
  return pino(options, { write: (line) => write(format(line)) });
}
