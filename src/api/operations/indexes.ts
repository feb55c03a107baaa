import * as z from 'zod';
import { defineMethod, type Method } from '../method.ts';
import { atBlock } from './results.ts';

const name = z.string().max(1000).describe('The map and its fields, such as System.Account:data.free.');

/** An index is each node's own choice, so unlike the other controls these work on mirrors and replicas too. */
export const indexMethods: Method[] = [
  defineMethod({
    name: 'dev_createIndex',
    summary: 'Builds an index by value and keeps it from then on; gives the first block that has it.',
    isUnsafe: true,
    params: { name },
    result: atBlock({}),
    run: async ({ name }, { node }) => ({ block: await node.indexes.create(name) }),
  }),
  defineMethod({
    name: 'dev_dropIndex',
    summary: 'Gives up an index by value; gives the first block that lacks it.',
    isUnsafe: true,
    params: { name },
    result: atBlock({}),
    run: async ({ name }, { node }) => ({ block: await node.indexes.drop(name) }),
  }),
];
