import { createHash } from 'node:crypto';
import { readdir, readFile } from 'node:fs/promises';
import { extname } from 'node:path';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { packageFile } from './package.ts';

// The page's files are served from memory. A library for static files reads the disk at each request, and so would mix
// two builds once the package is updated under a running node.

const FOLDER = 'dist/web/';

const TYPES: Readonly<Record<string, string>> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
};

/** Best first. The build writes a compressed copy of each file, with the encoding as its extension. */
const ENCODINGS = ['br', 'gzip'];

/** Nothing inline, nothing from elsewhere, and no way to turn a string into markup. */
const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
].join('; ');

type Files = ReadonlyMap<string, { body: Buffer; etag: string }>;

let files: Files | undefined;

/** All at once, so that the page and its assets stay of one build while a newer one is installed. */
async function readFiles(): Promise<Files> {
  const read = async (name: string) => {
    const body = await readFile(packageFile(FOLDER + name));
    return [name, { body, etag: `"${createHash('sha256').update(body).digest('base64url')}"` }] as const;
  };
  return new Map(await Promise.all((await readdir(packageFile(FOLDER))).map(read)));
}

function encodingFor({ headers }: FastifyRequest): string | undefined {
  const accepted = (headers['accept-encoding'] ?? '')
    .toLowerCase()
    .split(',')
    .filter((item) => !/;\s*q=0(\.0*)?\s*$/.test(item))
    .map((item) => item.split(';')[0]?.trim());
  return ENCODINGS.find((encoding) => accepted.includes(encoding));
}

async function sendFile(request: FastifyRequest, reply: FastifyReply, name: string, caching: string): Promise<unknown> {
  files ??= await readFiles();
  const type = TYPES[extname(name)];
  const encoding = encodingFor(request);
  const file = files.get(encoding ? `${name}.${encoding}` : name);
  if (!type || !file) {
    reply.callNotFound();
    return reply;
  }
  reply.headers({
    'cache-control': caching,
    'content-security-policy': POLICY,
    'referrer-policy': 'no-referrer',
    'x-content-type-options': 'nosniff',
    etag: file.etag,
    vary: [reply.getHeader('vary') ?? [], 'Accept-Encoding'].flat().join(', '),
  });
  if (request.headers['if-none-match']?.includes(file.etag)) return reply.code(304).send();
  if (encoding) reply.header('content-encoding', encoding);
  return reply.type(type).send(file.body);
}

export function sendPage(request: FastifyRequest, reply: FastifyReply): Promise<unknown> {
  return sendFile(request, reply, 'index.html', 'no-cache');
}

/** An asset's name holds the hash of its content, so it never changes. */
export function registerPageAssets(app: FastifyInstance): void {
  app.get<{ Params: { name: string } }>('/explorer/:name', (request, reply) => {
    const { name } = request.params;
    if (name === 'index.html') return reply.redirect('../');
    return sendFile(request, reply, name, 'public, max-age=31536000, immutable');
  });
}
