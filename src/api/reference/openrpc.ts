import * as z from 'zod';
import { JsonText } from '../../query/ordered/page.ts';
import { defineMethod, type Method } from '../method.ts';
import type { Services } from '../services.ts';

export function discoveryMethods(served: (node: Services) => Method[]): Method[] {
  const documents = new WeakMap<Services, JsonText>();
  const discover = defineMethod({
    name: 'rpc.discover',
    summary: 'The methods that this node serves, as an OpenRPC document.',
    isHeavy: true,
    params: {},
    result: z.object({ openrpc: z.string(), info: z.object({}), methods: z.array(z.object({ name: z.string() })) }),
    async run(_, { node }) {
      const { openRpcDocument } = await import('./openrpc-document.ts');
      const document = documents.get(node) ?? new JsonText(JSON.stringify(openRpcDocument(served(node))));
      documents.set(node, document);
      return document;
    },
  });
  return [discover];
}
