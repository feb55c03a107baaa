import { type Logger, pino } from 'pino';
import type { Settings } from './options.ts';

export function isPretty({ logFormat }: Pick<Settings, 'logFormat'>): boolean {
  return logFormat ? logFormat === 'pretty' : process.stdout.isTTY;
}

/** Users' text goes in fields, which both forms write as JSON, and never in the message. */
export async function createLogger(settings: Pick<Settings, 'logLevel' | 'logFormat'>): Promise<Logger> {
  const options = { level: settings.logLevel, base: undefined };
  if (!isPretty(settings)) return pino(options, process.stdout);
  const { prettyFactory } = await import('pino-pretty');
  const format = prettyFactory({ singleLine: true, translateTime: 'SYS:HH:MM:ss', errorLikeObjectKeys: [] });
  return pino(options, { write: (line) => void process.stdout.write(format(line)) });
}
