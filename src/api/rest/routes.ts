import type { FastifyInstance, FastifyRequest } from 'fastify';
import * as z from 'zod';
import { asRecord, isRecord } from '../../codec/values.ts';
import { TypedText } from '../../query/selection.ts';
import { MethodCall } from '../call.ts';
import { invalidParams } from '../errors.ts';
import { parseJson } from '../json.ts';
import type { Method } from '../method.ts';
import type { Load } from '../overload/load.ts';
import { parseParams } from '../schemas.ts';
import type { Services } from '../services.ts';
import { sendCsv } from './csv/export.ts';
import { formatParams } from './csv/params.ts';
import { TABLES } from './csv/tables.ts';

export const JSON_TYPE = 'application/json; charset=utf-8';

type Fields = [name: string, value: unknown][];

const FLAGS: Readonly<Record<string, boolean>> = { '': true, true: true, 1: true, false: false, 0: false };

function unwrapped(schema: unknown): unknown {
  return schema instanceof z.ZodOptional || schema instanceof z.ZodDefault ? unwrapped(schema.unwrap()) : schema;
}

/** Query strings hold only text; the field's schema says what that stands for. */
function fromText(name: string, schema: unknown, given: unknown): unknown {
  const texts = (Array.isArray(given) ? given : [given]).map(String);
  const type = unwrapped(schema);
  if (type instanceof z.ZodArray) return texts.map((text) => new TypedText(text));
  const [text = '', ...more] = texts;
  if (more.length > 0 && schema) throw invalidParams(`${name}: it is given ${texts.length} times, and takes one value`);
  if (type instanceof z.ZodBoolean) return Object.hasOwn(FLAGS, text.toLowerCase()) ? FLAGS[text.toLowerCase()] : text;
  return type instanceof z.ZodNumber && /^-?\d+$/.test(text) ? Number(text) : text;
}

export function urlFields(params: z.ZodObject, request: FastifyRequest): Fields {
  const [inQuery, inPath] = [asRecord(request.query), asRecord(request.params)];
  const twice = Object.keys(inPath).find((name) => name in inQuery);
  if (twice) throw invalidParams(`${twice}: it is given in the path already`);
  return Object.entries({ ...inQuery, ...inPath }).map(([name, given]) => [
    name,
    fromText(name, Object.hasOwn(params.shape, name) ? params.shape[name] : undefined, given),
  ]);
}

export function bodyOf(request: FastifyRequest): Buffer {
  return Buffer.isBuffer(request.body) ? request.body : Buffer.alloc(0);
}

export function routePath(path: string): string {
  return path.replace(/\{(\w+)\}/g, ':$1');
}

/** A route for each method that names one. */
export function registerRest(app: FastifyInstance, node: Services, load: Load, methods: readonly Method[]): void {
  for (const method of methods) {
    const { rest } = method;
    if (!rest) continue;
    app.route({
      method: rest.method,
      url: routePath(rest.path),
      async handler(request, reply) {
        const body = bodyOf(request);
        const caller = { address: request.ip, isGone: () => request.socket.destroyed };
        const call = (fields: () => Fields) => new MethodCall(node, load, caller).run(method, fields, body.length);
        const table = TABLES[method.name];
        const isFormat = ([name]: Fields[number]): boolean => table !== undefined && name in formatParams.shape;
        const fields = (): Fields => {
          const inUrl = urlFields(method.params, request).filter((field) => !isFormat(field));
          if (rest.method === 'GET') return inUrl;
          if (inUrl.length > 0) throw invalidParams('this route takes its fields in the body, not in the query string');
          const json = parseJson(body, node.limits.jsonDepth);
          if (!isRecord(json)) throw invalidParams('expected a JSON object as the body');
          return Object.entries(json);
        };
        const { format, spreadsheet } = parseParams(formatParams, urlFields(formatParams, request).filter(isFormat));
        if (table && format === 'csv') {
          const job = { method, table, fields: fields(), isForSpreadsheet: spreadsheet ?? false };
          return sendCsv(node, load, reply, { ...job, call: (given) => call(() => given) });
        }
        const text = await call(fields);
        return reply
          .code(rest.status ?? 200)
          .type(JSON_TYPE)
          .send(text);
      },
    });
  }
}
