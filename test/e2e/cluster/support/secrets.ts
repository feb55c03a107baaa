import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { nkeys } from '@nats-io/transport-node';
import { tempFolder } from '../../../support/temp.ts';

/** A new certificate authority. `issue` gives the paths of a certificate for these names and of its key. */
export function certificateAuthority() {
  const folder = tempFolder();
  const create = (name, ...args) => {
    const [cert, key] = ['pem', 'key'].map((ending) => join(folder, `${name}.${ending}`));
    const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=${name}`;
    execFileSync('openssl', [...request.split(' '), '-out', cert, '-keyout', key, ...args], { stdio: 'pipe' });
    return { cert, key };
  };
  const ca = create('authority');
  const issue = (name, altNames) =>
    create(
      name,
      '-CA',
      ca.cert,
      '-CAkey',
      ca.key,
      '-addext',
      `subjectAltName=${altNames}`,
      '-addext',
      'basicConstraints=CA:FALSE',
    );
  return { ca: ca.cert, issue };
}

function jwt(issuer, subject, nats) {
  const part = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
  const claims = { iss: issuer.getPublicKey(), sub: subject.getPublicKey(), iat: 1, nats: { ...nats, version: 2 } };
  const signed = `${part({ typ: 'JWT', alg: 'ed25519-nkey' })}.${part(claims)}`;
  return `${signed}.${Buffer.from(issuer.sign(Buffer.from(signed))).toString('base64url')}`;
}

/** A new NATS operator: the servers' configuration, and the credentials file of a user who may use JetStream. */
export function natsOperator() {
  const [operator, system, account, user] = [
    nkeys.createOperator(),
    nkeys.createAccount(),
    nkeys.createAccount(),
    nkeys.createUser(),
  ];
  const unlimited = { subs: -1, data: -1, payload: -1 };
  const limits = { ...unlimited, conn: -1, disk_storage: -1, mem_storage: -1, streams: -1, consumer: -1 };
  const config = `
    operator: ${jwt(operator, operator, { type: 'operator' })}
    system_account: ${system.getPublicKey()}
    resolver: MEMORY
    resolver_preload: {
      ${system.getPublicKey()}: ${jwt(operator, system, { type: 'account' })}
      ${account.getPublicKey()}: ${jwt(operator, account, { type: 'account', limits })}
    }`;
  const seed = Buffer.from(user.getSeed()).toString();
  const section = (name, text) => `-----BEGIN ${name}-----\n${text}\n------END ${name}------\n\n`;
  const creds =
    section('NATS USER JWT', jwt(account, user, { type: 'user', ...unlimited })) + section('USER NKEY SEED', seed);
  return { config, creds, seed };
}
