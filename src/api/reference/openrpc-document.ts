import * as z from 'zod';
import type { Method } from '../method.ts';
import { mapEvent, rawEvent, WATCH_NOTIFICATION } from '../operations/ordered.ts';
import { VERSION } from '../package.ts';
import { type FieldSchema, fieldsOf, type JsonSchema, SchemaWriter } from './json-schema.ts';

export interface RpcMethod {
  name: string;
  summary: string;
  description?: string;
  paramStructure: 'by-name' | 'either';
  params: FieldSchema[];
  result: { name: string; schema: JsonSchema };
  'x-notification'?: { name: string; schema: JsonSchema };
}

export interface OpenRpc {
  openrpc: string;
  info: { title: string; version: string; description: string; license: object };
  methods: RpcMethod[];
  components: { schemas: Record<string, JsonSchema> };
}

const INTRODUCTION =
  'JSON-RPC 2.0 over WebSocket and HTTP; subscriptions need a WebSocket. A method that takes its parameters by name ' +
  'also takes that object as the only item of an array. `null` counts as left out.';

/** OpenRPC wants the required parameters first. */
function paramsOf(writer: SchemaWriter, { params, takesObject }: Method): FieldSchema[] {
  const fields = fieldsOf(writer.write(params));
  if (takesObject) return fields.toSorted((left, right) => Number(right.required) - Number(left.required));
  const lastRequired = fields.findLastIndex(({ required }) => required);
  return fields.map((field, index) =>
    index < lastRequired && !field.required
      ? { ...field, required: true, schema: { anyOf: [field.schema, { type: 'null' }] } }
      : field,
  );
}

function describe(writer: SchemaWriter, method: Method): RpcMethod[] {
  const { name, summary, aliases = [] } = method;
  const described: RpcMethod = {
    name,
    summary,
    description: method.isUnsafe ? 'Unsafe: see `--rpc-methods`.' : undefined,
    paramStructure: method.takesObject ? 'by-name' : 'either',
    params: paramsOf(writer, method),
    result: { name: 'result', schema: writer.write(method.result) },
  };
  if (name === 'ordered_v1_subscribe')
    described['x-notification'] = { name: WATCH_NOTIFICATION, schema: writer.write(z.union([mapEvent, rawEvent])) };
  return [described, ...aliases.map((alias) => ({ ...described, name: alias, summary: `Another name for ${name}.` }))];
}

export function openRpcDocument(served: readonly Method[]): OpenRpc {
  const writer = new SchemaWriter('draft-07');
  return {
    openrpc: '1.3.2',
    info: { title: 'Espalier', version: VERSION, description: INTRODUCTION, license: { name: 'MIT' } },
    methods: served.flatMap((method) => describe(writer, method)),
    components: { schemas: writer.components },
  };
}
