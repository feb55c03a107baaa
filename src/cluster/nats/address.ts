import { readFile } from 'node:fs/promises';
import { checkServerIdentity, type PeerCertificate } from 'node:tls';
import { type ConnectionOptions, credsAuthenticator } from '@nats-io/transport-node';
import { messageOf, StartError } from '../../base/errors.ts';

export interface Access {
  /** Comma-separated. A URL may hold a secret, so no message ever quotes the URLs. */
  urls: string;
  /** These four are paths. */
  creds?: string;
  tlsCa?: string;
  tlsCert?: string;
  tlsKey?: string;
}

const DEFAULT_PORT = '4222';

function parseUrl(text: string, position: number): { url: URL; user: string; pass: string } {
  try {
    const url = new URL(text.includes('://') ? text : `nats://${text}`);
    const hasMore = url.pathname.length > 1 || url.search || url.hash;
    if (['nats:', 'tls:'].includes(url.protocol) && url.hostname && !hasMore)
      return { url, user: decodeURIComponent(url.username), pass: decodeURIComponent(url.password) };
  } catch {
    // The parser's own error quotes the URL.
  }
  throw new StartError(
    `server ${position + 1} of --cluster is not nats://[user:password@]host[:port] or tls://…; percent-encode any of , / ? # % and spaces in a password`,
  );
}

async function readText(path: string | undefined, flag: string): Promise<string | undefined> {
  try {
    return path && (await readFile(path, 'utf8')).replace(/^\uFEFF/, '').replaceAll('\r\n', '\n');
  } catch (error) {
    throw new StartError(`${flag} cannot be read: ${messageOf(error)}`);
  }
}

/** The NATS client does not tell TLS which IP address it dialled, so a certificate may name any of the given hosts. */
function identityCheck(urls: readonly URL[]): typeof checkServerIdentity {
  return (_host: string, certificate: PeerCertificate) => {
    const faults = urls.map(({ hostname }) => checkServerIdentity(hostname.replace(/^\[|]$/g, ''), certificate));
    return faults.includes(undefined) ? undefined : faults[0];
  };
}

/** The servers, as `host:port`, and how to log in to them. */
export async function connectionOptions(access: Access): Promise<ConnectionOptions & { servers: string[] }> {
  const parsed = access.urls
    .split(/[\s,]+/)
    .filter(Boolean)
    .map(parseUrl);
  if (parsed.length === 0) throw new StartError('--cluster names no server');
  const urls = parsed.map(({ url }) => url);
  const logins = parsed.filter(({ user, pass }) => user || pass);
  const [login] = logins;
  if (logins.some(({ user, pass }) => user !== login?.user || pass !== login.pass))
    throw new StartError('the servers of --cluster have different credentials; give them once, or the same for all');
  if (login && access.creds) throw new StartError('give credentials in --cluster or in --cluster-creds, not both');
  if (!access.tlsCert !== !access.tlsKey) throw new StartError('--cluster-tls-cert and --cluster-tls-key go together');

  const creds = await readText(access.creds, '--cluster-creds');
  const ca = await readText(access.tlsCa, '--cluster-tls-ca');
  const cert = await readText(access.tlsCert, '--cluster-tls-cert');
  const key = await readText(access.tlsKey, '--cluster-tls-key');
  const needsTls = access.tlsCa || access.tlsCert || urls.some(({ protocol }) => protocol === 'tls:');
  const tls = { ca, cert, key, checkServerIdentity: identityCheck(urls) };
  return {
    servers: urls.map(({ hostname, port }) => `${hostname}:${port || DEFAULT_PORT}`),
    ...(login && (login.pass ? { user: login.user, pass: login.pass } : { token: login.user })),
    ...(creds !== undefined && { authenticator: credsAuthenticator(Buffer.from(creds)) }),
    ...(needsTls && { tls }),
  };
}
