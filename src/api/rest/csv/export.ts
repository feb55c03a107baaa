import type { FastifyReply } from 'fastify';
import * as z from 'zod';
import { Pacer } from '../../../base/pacer.ts';
import { asRecord } from '../../../codec/values.ts';
import { QueryError } from '../../../query/errors.ts';
import { toApiError } from '../../errors.ts';
import type { Method } from '../../method.ts';
import type { Load } from '../../overload/load.ts';
import { parseParams } from '../../schemas.ts';
import type { Services } from '../../services.ts';
import { openResponse } from '../stream.ts';
import { CsvWriter } from './cells.ts';
import { CSV_TYPE } from './params.ts';
import type { Answer, Table } from './tables.ts';

const ROWS_PER_PAGE = 2000;

const rowLimit = z.object({ limit: z.int().min(1).optional() });

export interface Export {
  method: Method;
  table: Table;
  fields: [string, unknown][];
  isForSpreadsheet: boolean;
  /** Runs the method as any request does. */
  call(fields: [string, unknown][]): string | Promise<string>;
}

function firstCovered({ covers }: Answer): number {
  return covers ? Number(asRecord(covers).from) : 0;
}

/** What a JSON answer says beside its rows. */
function headersOf(method: Method, { block, covers }: Answer): Record<string, string> {
  return {
    'content-type': `${CSV_TYPE}; charset=utf-8; header=present`,
    'content-disposition': `attachment; filename="${method.name.replace(/.*_/, '')}.csv"`,
    'access-control-expose-headers': 'espalier-block, espalier-covers',
    ...(block && { 'espalier-block': JSON.stringify(block) }),
    ...(covers && { 'espalier-covers': JSON.stringify(covers) }),
  };
}

/**
 * Sends all pages of a method as one file, each page once the client has room. A failure of the first page is an
 * ordinary error. After a later failure, the file ends in a quote that is never closed, so that a parser refuses the
 * file. The connection is also cut, so that an HTTP client reports an error.
 */
export async function sendCsv(node: Services, load: Load, reply: FastifyReply, job: Export): Promise<void> {
  const { method, table, fields } = job;
  const params = Object.fromEntries(fields);
  const isPaged = 'cursor' in method.params.shape;
  let rowsLeft = (isPaged && parseParams(rowLimit, fields).limit) || Infinity;
  const page = async (cursor: unknown): Promise<Answer> => {
    const paging = Object.entries(isPaged ? { limit: Math.min(rowsLeft, ROWS_PER_PAGE), cursor } : {});
    return JSON.parse(await job.call([...fields, ...paging]));
  };

  const first = await page(params.cursor);
  const writer = new CsvWriter(table.columns(node, params, first), job.isForSpreadsheet);
  // The socket has already emitted `close`, so nothing would ever count the stream as ended.
  if (reply.request.socket.destroyed) return void reply.hijack();
  load.checkRoomForStream();
  const { raw, sendBuffer } = openResponse(reply, load, headersOf(method, first));
  const pacer = new Pacer();
  try {
    let text = writer.header;
    for (let answer = first; reply.request.method !== 'HEAD'; answer = await page(answer.cursor)) {
      if (firstCovered(answer) > firstCovered(first))
        throw new QueryError(`the blocks before ${firstCovered(answer)} were pruned during the export`);
      for (const row of table.rows(answer, params).slice(0, rowsLeft)) {
        text += writer.line(row);
        rowsLeft--;
        if (pacer.due) await pacer.pause();
      }
      // As bytes, since a string that waits in a socket is kept twice.
      sendBuffer.send(() => raw.write(Buffer.from(text)));
      text = '';
      if (!answer.cursor || rowsLeft === 0) break;
      await new Promise<void>((resolve) => sendBuffer.onRoom(resolve));
      if (sendBuffer.isClosed) return;
    }
    raw.end();
  } catch (error) {
    const cause = toApiError(error, node.log).message.replaceAll('"', "'");
    raw.write(`"ERROR: this file is incomplete: ${cause}`, () => raw.destroy());
  }
}
