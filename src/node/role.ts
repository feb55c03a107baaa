import { type AuthoringOptions, startAuthoring } from '../chain/author/start.ts';
import type { Role } from '../chain/role.ts';
import type { ClusterOptions } from '../cluster/start.ts';
import { DatabaseJournal } from '../pool/journal.ts';
import type { Settings } from './options.ts';

const MIB = 2 ** 20;

/** `undefined` for a node that is in no cluster. */
export function clusterOptionsOf(settings: Settings): ClusterOptions | undefined {
  if (settings.cluster === undefined) return undefined;
  return {
    urls: settings.cluster,
    name: settings.clusterName,
    mayAuthor: settings.role === 'author',
    leaseMs: settings.clusterLease,
    copies: settings.clusterReplicas,
    maxBytes: settings.clusterMaxSize && settings.clusterMaxSize * MIB,
    creds: settings.clusterCreds,
    tlsCa: settings.clusterTlsCa,
    tlsCert: settings.clusterTlsCert,
    tlsKey: settings.clusterTlsKey,
  };
}

export async function startRole(settings: Settings, options: Omit<AuthoringOptions, 'journal'>): Promise<Role> {
  const cluster = clusterOptionsOf(settings);
  if (!cluster) return startAuthoring({ ...options, journal: new DatabaseJournal(options.chain.store.database) });
  const { startCluster } = await import('../cluster/start.ts');
  return startCluster(cluster, options);
}
