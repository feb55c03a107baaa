import * as z from 'zod';
import type { Method } from '../method.ts';
import { VERSION } from '../package.ts';
import { CSV_TYPE, formatParams } from '../rest/csv/params.ts';
import { TABLES } from '../rest/csv/tables.ts';
import { EVENT_ROUTES, type EventRoute } from '../rest/events.ts';
import { health } from '../rest/health.ts';
import { PROBLEM_TYPE, problem } from '../rest/problem.ts';
import { fieldsOf, type JsonSchema, SchemaWriter } from './json-schema.ts';

type Content = Record<string, { schema: JsonSchema; 'x-itemSchema'?: JsonSchema }>;

interface Parameter {
  name: string;
  in: 'path' | 'query' | 'header';
  description?: string;
  required: boolean;
  schema: JsonSchema;
}

export interface Operation {
  operationId: string;
  tags: [string];
  summary: string;
  description?: string;
  parameters?: Parameter[];
  requestBody?: { required: true; content: Content };
  responses: Record<string, { description?: string; content?: Content; $ref?: string }>;
}

export interface OpenApi {
  openapi: string;
  info: { title: string; version: string; description: string; license: object };
  servers: { url: string }[];
  security: [];
  tags: { name: string; description: string }[];
  paths: Record<string, Record<string, Operation>>;
  components: { responses: Operation['responses']; schemas: Record<string, JsonSchema> };
}

type Route = [verb: string, path: string, operation: Operation];

const JSON_MEDIA = 'application/json';
const PROBLEM = { default: { $ref: '#/components/responses/Problem' } };

const TAGS = {
  State: 'Every storage map, in the order of its keys, at any kept block.',
  Events: 'Changes to state as they are sealed, with no gap or repeat.',
  History: 'Blocks, extrinsics and accounts, decoded.',
  Pool: 'Transactions that wait for a block.',
  Node: 'JSON-RPC, health, metrics and pages.',
};

const TAG_OF_FAMILY: Readonly<Record<string, keyof typeof TAGS>> = {
  ordered: 'State',
  history: 'History',
  pool: 'Pool',
};

const INTRODUCTION =
  'A Substrate-compatible node whose state can be read in order. In a query string, an array is a repeated ' +
  'parameter: `?prefix=7&gte=2&lt=300`. A key part is typed as it is; `null` is an empty option, and a part with ' +
  'structure is JSON, as in `{"Account":"5Grw…"}`. An unknown parameter is an error.';

export const PROBLEM_STATUSES = [
  ['400', 'a wrong parameter'],
  ['404', 'an unknown block'],
  ['409 or 422', 'a refused transaction'],
  ['410', 'pruned state or a reverted block'],
  ['422', 'an answer past the response limit'],
  ['429 or 503', 'a node that is busy'],
] as const;

const STREAM_DESCRIPTION =
  'The `data` of each message is one event as JSON. A message after which a reader can resume has the hash of its ' +
  'block as its `id`.';

const rpcId = z.union([z.string(), z.number(), z.null()]);
const rpcRequest = z
  .object({
    jsonrpc: z.literal('2.0'),
    id: rpcId.optional().describe('Absent in a notification, which gets no answer.'),
    method: z.string(),
    params: z.union([z.array(z.unknown()), z.record(z.string(), z.unknown())]).optional(),
  })
  .meta({ id: 'RpcRequest' });
const rpcResponse = z
  .object({
    jsonrpc: z.literal('2.0'),
    id: rpcId,
    result: z.unknown().optional(),
    error: z.object({ code: z.int(), message: z.string(), data: z.unknown().optional() }).optional(),
  })
  .meta({ id: 'RpcResponse' });

function jsonContent(writer: SchemaWriter, schema: z.ZodType): Content {
  return { [JSON_MEDIA]: { schema: writer.write(schema) } };
}

function urlParameters(writer: SchemaWriter, path: string, params: z.ZodObject): Parameter[] {
  return fieldsOf(writer.write(params)).map(({ name, description, required, schema }) => {
    const isInPath = path.includes(`{${name}}`);
    return {
      name,
      in: isInPath ? 'path' : 'query',
      description: isInPath ? description?.replace(/; by default .*/, '.') : description,
      required: required || isInPath,
      schema: schema.type === 'array' ? { type: 'array', items: { type: 'string' } } : schema,
    };
  });
}

function methodRoutes(writer: SchemaWriter, { name, summary, params, result, rest }: Method): Route[] {
  if (!rest) return [];
  const hasCsv = name in TABLES;
  const inUrl = [...(rest.method === 'GET' ? [params] : []), ...(hasCsv ? [formatParams] : [])];
  const content = { ...jsonContent(writer, result), ...(hasCsv && { [CSV_TYPE]: { schema: { type: 'string' } } }) };
  const operation: Operation = {
    operationId: name,
    tags: [TAG_OF_FAMILY[name.slice(0, name.indexOf('_'))] ?? 'Node'],
    summary,
    ...(inUrl.length > 0 && { parameters: inUrl.flatMap((fields) => urlParameters(writer, rest.path, fields)) }),
    ...(rest.method === 'POST' && { requestBody: { required: true, content: jsonContent(writer, params) } }),
    responses: {
      [rest.status ?? 200]: { description: `The result of \`${name}\`.`, content },
      ...PROBLEM,
    },
  };
  return [[rest.method.toLowerCase(), rest.path, operation]];
}

function eventRoute(writer: SchemaWriter, { id, path, summary, params, event }: EventRoute): Route {
  const lastEventId: Parameter = {
    name: 'Last-Event-ID',
    in: 'header',
    description: 'Resume after this message, whatever `snapshot` and `after` say.',
    required: false,
    schema: { type: 'string' },
  };
  const content: Content = { 'text/event-stream': { schema: { type: 'string' }, 'x-itemSchema': writer.write(event) } };
  const operation: Operation = {
    operationId: id,
    tags: ['Events'],
    summary,
    description: STREAM_DESCRIPTION,
    parameters: [...urlParameters(writer, path, params), lastEventId],
    responses: { 200: { description: 'A stream of events.', content }, ...PROBLEM },
  };
  return ['get', path, operation];
}

function nodeRoutes(writer: SchemaWriter): Route[] {
  const text = (media: string): Content => ({ [media]: { schema: { type: 'string' } } });
  const get = (path: string, operationId: string, summary: string, content: Content): Route => [
    'get',
    path,
    { operationId, tags: ['Node'], summary, responses: { 200: { description: 'OK.', content }, ...PROBLEM } },
  ];
  const oneOrBatch = (schema: z.ZodType): Content => jsonContent(writer, z.union([schema, z.array(schema)]));
  const rpc: Operation = {
    operationId: 'json_rpc',
    tags: ['Node'],
    summary: 'JSON-RPC 2.0, with batches.',
    description: 'Subscriptions need a WebSocket on the same path. `rpc.discover` describes every method.',
    requestBody: { required: true, content: oneOrBatch(rpcRequest) },
    responses: {
      200: { description: 'The result or the error of each call.', content: oneOrBatch(rpcResponse) },
      204: { description: 'There were only notifications.' },
      default: { description: 'The request was refused as a whole.', content: jsonContent(writer, rpcResponse) },
    },
  };
  return [
    ['post', '/', rpc],
    get('/', 'explorer', 'The explorer page.', text('text/html')),
    get('/health', 'health', 'Answers for as long as the node runs.', jsonContent(writer, health)),
    get(
      '/health/readiness',
      'readiness',
      'Fails with 503 while the node is not fit to take traffic.',
      jsonContent(writer, health),
    ),
    get('/metrics', 'metrics', 'Metrics for Prometheus.', text('text/plain')),
    get('/openapi.yaml', 'openapi', 'The HTTP interface as an OpenAPI document.', text('application/yaml')),
    get('/docs', 'docs', 'The HTTP and JSON-RPC interfaces as a page.', text('text/html')),
  ];
}

/** The HTTP interface, from the schemas that validate its requests. `openapi.yaml` is this, written out. */
export function openApiDocument(methods: readonly Method[]): OpenApi {
  const writer = new SchemaWriter('draft-2020-12');
  const routes = [
    ...methods.flatMap((method) => methodRoutes(writer, method)),
    ...EVENT_ROUTES.map((route) => eventRoute(writer, route)),
    ...nodeRoutes(writer),
  ];
  const paths: OpenApi['paths'] = {};
  for (const [verb, path, operation] of routes) paths[path] = { ...paths[path], [verb]: operation };
  const Problem = {
    description: `${PROBLEM_STATUSES.map(([status, cause]) => `${status} for ${cause}`).join(', ')}.`,
    content: { [PROBLEM_TYPE]: { schema: writer.write(problem) } },
  };
  return {
    openapi: '3.1.0',
    info: {
      title: 'Espalier',
      version: VERSION,
      description: INTRODUCTION,
      license: { name: 'MIT', identifier: 'MIT' },
    },
    servers: [{ url: '/' }],
    security: [],
    tags: Object.entries(TAGS).map(([name, description]) => ({ name, description })),
    paths,
    components: { responses: { Problem }, schemas: writer.components },
  };
}
