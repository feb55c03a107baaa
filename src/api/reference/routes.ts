import { readFile } from 'node:fs/promises';
import type { FastifyInstance } from 'fastify';
import type { Method } from '../method.ts';
import { servedMethods } from '../methods.ts';
import { packageFile } from '../package.ts';
import type { Services } from '../services.ts';

/** Both are made on first use, so that the start pays nothing for them. */
export function registerDocs(app: FastifyInstance, node: Services, methods: readonly Method[]): void {
  let yaml: Buffer | undefined;
  let page: { html: Buffer; policy: string } | undefined;
  app.get('/openapi.yaml', async (_request, reply) => {
    yaml ??= await readFile(packageFile('openapi.yaml'));
    return reply.type('application/yaml; charset=utf-8').send(yaml);
  });
  app.get('/docs', async (_request, reply) => {
    const { docsPage } = await import('./docs-page.ts');
    page ??= docsPage(node.identity.name, methods, servedMethods(node));
    return reply
      .headers({ 'content-security-policy': page.policy, 'x-content-type-options': 'nosniff' })
      .type('text/html; charset=utf-8')
      .send(page.html);
  });
}
