import { once } from 'node:events';
import { createServer, type Server } from 'node:net';
import type { FastifyInstance } from 'fastify';
import { messageOf, StartError } from '../base/errors.ts';

export interface Listening {
  port: number;
  /** The IPv6 loopback listener, where there is one beside Fastify's own. */
  secondary: Server | undefined;
}

const NO_IPV6 = ['EAFNOSUPPORT', 'EADDRNOTAVAIL', 'EPROTONOSUPPORT'];

function codeOf(error: unknown): string {
  return error instanceof Error && 'code' in error ? String(error.code) : '';
}

async function bind(server: Server, host: string, port: number): Promise<number> {
  await once(server.listen({ host, port, backlog: 4096 }), 'listening');
  const address = server.address();
  return typeof address === 'object' && address ? address.port : port;
}

/** `localhost` is either address, depending on the client, so both are served. */
async function bindLoopback(app: FastifyInstance, wanted: number): Promise<Listening> {
  const port = await bind(app.server, '127.0.0.1', wanted);
  const secondary = createServer({ noDelay: true, allowHalfOpen: true }, (socket) =>
    app.server.emit('connection', socket),
  );
  secondary.maxConnections = app.server.maxConnections;
  try {
    await bind(secondary, '::1', port);
    return { port, secondary };
  } catch (error) {
    if (wanted === 0 || NO_IPV6.includes(codeOf(error))) return { port, secondary: undefined };
    app.server.close();
    throw error;
  }
}

async function bindAll(app: FastifyInstance, wanted: number): Promise<Listening> {
  const port = await bind(app.server, '::', wanted).catch((error: unknown) =>
    NO_IPV6.includes(codeOf(error)) ? bind(app.server, '0.0.0.0', wanted) : Promise.reject(error),
  );
  return { port, secondary: undefined };
}

export async function listen(app: FastifyInstance, port: number, isExternal: boolean): Promise<Listening> {
  await app.ready();
  try {
    return await (isExternal ? bindAll : bindLoopback)(app, port);
  } catch (error) {
    const cause =
      codeOf(error) === 'EADDRINUSE'
        ? 'is already in use'
        : `cannot be listened on (${codeOf(error) || messageOf(error)})`;
    throw new StartError(`port ${port} ${cause}; choose another with --rpc-port`);
  }
}
