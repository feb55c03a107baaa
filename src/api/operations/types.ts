import * as z from 'zod';
import { toHex } from '../../base/bytes.ts';
import { idOf } from '../../chain/block.ts';
import { toJson } from '../../codec/json/json.ts';
import { fromWholeJson } from '../../codec/json/lenient.ts';
import { STORED } from '../../codec/scale/check.ts';
import { decode, encode } from '../../codec/scale/scale.ts';
import { fromRequest, QueryError } from '../../query/errors.ts';
import { TYPE_KINDS, typeTableOf } from '../../query/type-table.ts';
import { defineMethod, type Method } from '../method.ts';
import { blockRef, bytes, hexResult } from '../schemas.ts';
import { atBlock } from './results.ts';

const at = blockRef.optional().describe('The block whose runtime is meant; by default the head.');
const typeId = z.int().min(0).describe('A position in the types of types_v1_table.');

const typeInfo = z
  .object({
    kind: z.enum(TYPE_KINDS),
    name: z.string().describe('Empty for the fields of a variant.'),
    isAmount: z.boolean().optional().describe("Whether an integer is an amount of the chain's own token."),
    length: z.int().optional().describe('Of bytes or a list, if it is fixed.'),
    of: typeId.optional().describe('What an option or a list holds.'),
    members: z
      .array(z.object({ name: z.string(), type: typeId.optional(), docs: z.string().optional() }))
      .optional()
      .describe("A struct's fields, a tuple's items or an enum's variants."),
  })
  .meta({ id: 'TypeInfo' });

export const typeMethods: Method[] = [
  defineMethod({
    name: 'types_v1_table',
    rest: { method: 'GET', path: '/v1/types' },
    summary: "The types and docs of the runtime's maps, calls and events, in the terms of this API's JSON.",
    takesObject: true,
    params: { at },
    result: atBlock({
      call: typeId,
      event: typeId,
      account: typeId,
      origin: typeId.nullable().describe('null if the metadata describes no origins.'),
      pallets: z.array(z.object({ name: z.string(), docs: z.string() })),
      maps: z.array(z.object({ name: z.string(), docs: z.string(), keys: z.array(typeId), value: typeId })),
      types: z.array(typeInfo),
    }),
    run({ at }, { node: { chain } }) {
      const block = chain.block(at);
      return { block: idOf(block), ...typeTableOf(chain.runtime(block).schema).json };
    },
  }),
  defineMethod({
    name: 'types_v1_convert',
    rest: { method: 'POST', path: '/v1/types/convert' },
    summary: 'A value of one of those types, such as a call, both as JSON and as SCALE.',
    takesObject: true,
    params: {
      type: typeId,
      json: z.unknown().optional().describe('The value as JSON.'),
      scale: bytes.optional().describe('The value as SCALE hex, in place of json.'),
      at,
    },
    result: atBlock({ json: z.unknown(), scale: hexResult }),
    run({ type: id, json, scale, at }, { node: { chain, ss58Prefix } }) {
      const block = chain.block(at);
      const { types } = typeTableOf(chain.runtime(block).schema);
      const type = types[id];
      if (!type) throw new QueryError(`type: expected a number below ${types.length}, got ${id}`);
      if (scale && json !== undefined) throw new QueryError('give json or scale, not both');
      return fromRequest(() => {
        const encoded = scale ?? encode(type, fromWholeJson(type, json));
        const value = decode(type, encoded, STORED);
        return { block: idOf(block), json: toJson(type, value, ss58Prefix), scale: toHex(encoded) };
      });
    },
  }),
];
