import { type AuthoringOptions, startAuthoring } from '../chain/authoring.ts';
import type { Role } from '../chain/role.ts';
import { DatabaseJournal } from '../pool/journal.ts';
import type { Settings } from './options.ts';

export async function startRole(settings: Settings, options: Omit<AuthoringOptions, 'journal'>): Promise<Role> {
  if (settings.cluster === undefined)
    return startAuthoring({ ...options, journal: new DatabaseJournal(options.chain.store.database) });
  const { startCluster } = await import('../cluster/start.ts');
  const cluster = {
    urls: settings.cluster,
    name: settings.clusterName,
    mayAuthor: settings.role === 'author',
    leaseMs: settings.clusterLease,
    copies: settings.clusterReplicas,
    creds: settings.clusterCreds,
    tlsCa: settings.clusterTlsCa,
    tlsCert: settings.clusterTlsCert,
    tlsKey: settings.clusterTlsKey,
  };
  return startCluster(cluster, options);
}
