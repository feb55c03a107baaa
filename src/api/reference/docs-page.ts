import { createHash } from 'node:crypto';
import type { Method } from '../method.ts';
import { STYLE } from './docs-style.ts';
import { fieldTable, typeBlock, typeOf } from './docs-types.ts';
import { type Content, html, prose } from './html.ts';
import { fieldsOf } from './json-schema.ts';
import { type OpenApi, type Operation, openApiDocument, PROBLEM_STATUSES } from './openapi.ts';
import { type OpenRpc, openRpcDocument, type RpcMethod } from './openrpc-document.ts';

interface Route extends Operation {
  verb: string;
  path: string;
}

/** Requests that work on any chain, by operation. */
const EXAMPLES: Readonly<Record<string, string>> = {
  ordered_v1_maps: '/v1/maps',
  ordered_v1_get: '/v1/maps/System.Number/entry',
  ordered_v1_range: '/v1/maps/System.Account/entries?limit=2',
  ordered_v1_count: '/v1/maps/Nfts.Item/count?prefix=7&gte=2&lt=300',
  ordered_v1_distinct: '/v1/maps/Nfts.Item/distinct',
  ordered_v1_diff: '/v1/maps/System.Account/diff?from=0',
  history_v1_blocks: '/v1/blocks?limit=5',
  history_v1_block: '/v1/blocks/0',
  pool_v1_content: '/v1/pool',
  health: '/health',
  metrics: '/metrics',
};

/** These families come first among the JSON-RPC methods, since Substrate's methods are described elsewhere too. */
const OWN_FAMILIES = ['ordered', 'history', 'pool', 'dev'];

function routesOf({ paths }: OpenApi, tag: string): Route[] {
  return Object.entries(paths)
    .flatMap(([path, item]) => Object.entries(item).map(([verb, operation]) => ({ ...operation, verb, path })))
    .filter(({ tags }) => tags.includes(tag));
}

function badge(verb: string): Content {
  return html`<span class="verb ${verb}">${verb.toUpperCase()}</span>`;
}

function responsesOf(responses: Operation['responses']): Content {
  return Object.entries(responses).map(([status, { description, content = {}, $ref }]) => {
    if ($ref) return false;
    const [media, body] = Object.entries(content)[0] ?? [];
    const title = html`${status === 'default' ? 'Otherwise' : status} <small>${media} · ${prose(description)}</small>`;
    const schema = body?.['x-itemSchema'] ?? body?.schema;
    return schema && schema.type !== 'string' ? typeBlock(title, schema) : html`<h4>${title}</h4>`;
  });
}

function routeCard({
  verb,
  path,
  operationId,
  summary,
  description,
  parameters = [],
  requestBody,
  responses,
}: Route): Content {
  const example = EXAMPLES[operationId];
  const body = Object.values(requestBody?.content ?? {})[0]?.schema;
  return html`<article id="${operationId}">
<h3>${badge(verb)} <code>${path}</code></h3>
<p>${summary} ${prose(description)}</p>
${example && html`<p class="try">Try <a href="${example}"><code>${example}</code></a></p>`}
${fieldTable('Parameters', parameters)}
${body && (body.properties ? fieldTable('JSON body', fieldsOf(body)) : typeBlock('JSON body', body))}
${responsesOf(responses)}
</article>`;
}

function methodEntry(method: RpcMethod): Content {
  const { name, summary, description, params, result, paramStructure, 'x-notification': notification } = method;
  return html`<details id="rpc-${name}"><summary><code>${name}</code> <span>${prose(summary)}</span></summary>
${description && html`<p>${prose(description)}</p>`}
${fieldTable(paramStructure === 'by-name' ? 'Parameters, as one object' : 'Parameters, in order', params)}
${typeBlock('Result', result.schema)}
${notification && typeBlock(html`Notification <small>${notification.name}</small>`, notification.schema)}
</details>`;
}

function rpcSection({ info, methods }: OpenRpc): Content {
  const familyOf = ({ name }: RpcMethod): string => name.replace(/[_.].*/, '');
  const families = [...new Set([...OWN_FAMILIES, ...methods.map(familyOf).sort()])].filter((family) =>
    methods.some((method) => familyOf(method) === family),
  );
  const cards = families.map(
    (family) =>
      html`<article id="family-${family}"><h3><code>${family}</code></h3>${methods.filter((method) => familyOf(method) === family).map(methodEntry)}</article>`,
  );
  const links = families.map((family) => html`<a href="#family-${family}"><code>${family}</code></a>`);
  return html`<section id="json-rpc"><h2>JSON-RPC methods</h2><p>${prose(info.description)}</p><p class="chips">${links}</p>${cards}</section>`;
}

function errorSection(): Content {
  const rows = PROBLEM_STATUSES.map(
    ([status, cause]) => html`<tr><th scope="row">${status}</th><td>${cause}</td></tr>`,
  );
  return html`<section id="errors"><h2>Errors</h2>
<p>Every REST error is a <a href="#type-Problem">Problem</a>, sent as <code>application/problem+json</code>.</p>
<article><h3>Statuses</h3><table>${rows}</table></article></section>`;
}

function navigation(api: OpenApi): Content {
  const groups = api.tags.map(({ name }) => {
    const links = routesOf(api, name).map(
      ({ operationId, verb, path }) => html`<li><a href="#${operationId}">${badge(verb)} ${path}</a></li>`,
    );
    return html`<a class="group" href="#${name}">${name}</a><ul>${links}</ul>`;
  });
  return html`<nav aria-label="Contents">${groups}
<a class="group" href="#errors">Errors</a><a class="group" href="#json-rpc">JSON-RPC methods</a><a class="group" href="#types">Types</a></nav>`;
}

/** The page runs no script and loads nothing; its policy allows its one style sheet alone. */
export function docsPage(
  chainName: string,
  methods: readonly Method[],
  served: readonly Method[],
): { html: Buffer; policy: string } {
  const [api, rpc] = [openApiDocument(methods), openRpcDocument(served)];
  const sections = api.tags.map(
    ({ name, description }) =>
      html`<section id="${name}"><h2>${name}</h2><p>${description}</p>${routesOf(api, name).map(routeCard)}</section>`,
  );
  const types = Object.entries({ ...rpc.components.schemas, ...api.components.schemas })
    .sort(([left], [right]) => (left < right ? -1 : 1))
    .map(
      ([name, schema]) =>
        html`<article id="type-${name}"><h3><code>${name}</code></h3><pre>${typeOf(schema)}</pre></article>`,
    );
  const page = html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Espalier API</title>
<link rel="icon" href="data:,">
<style>${STYLE}</style>
</head>
<body>
<header>
<h1>Espalier API <small>${api.info.version} · ${chainName}</small></h1>
<p><a href="/">Explorer</a> <a href="/openapi.yaml">openapi.yaml</a></p>
</header>
${navigation(api)}
<main>
<p class="lead">${prose(api.info.description)}</p>
${sections}
${errorSection()}
${rpcSection(rpc)}
<section id="types"><h2>Types</h2>${types}</section>
</main>
</body>
</html>
`;
  const styleHash = createHash('sha256').update(STYLE.text).digest('base64');
  return {
    html: Buffer.from(page.text),
    policy: `default-src 'none'; style-src 'sha256-${styleHash}'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'`,
  };
}
