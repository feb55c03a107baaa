import { StartError } from '../../base/errors.ts';
import { type ChainOrigin, requireKind } from '../../chain/folder/data-folder.ts';
import { fetchIdentity } from '../blocks.ts';
import { startingWith } from '../starting-block.ts';
import { type DownloadOptions, downloadFirstBlock } from './download.ts';

const ALL_MAPS = '';

/** A folder that holds a mirror opens without its upstream. */
export function mirrorOrigin(
  options: Omit<DownloadOptions, 'store'>,
  beforeDownload: () => Promise<void>,
): ChainOrigin {
  const { proofs, maps } = options;
  const { upstream } = proofs;
  const fingerprint = maps?.fingerprint ?? ALL_MAPS;
  return {
    async match(folder, record) {
      requireKind(folder, record, 'mirror');
      if (record.fingerprint !== fingerprint) {
        const [held, remedy] =
          record.fingerprint === ALL_MAPS
            ? ['all maps', 'leave out --maps']
            : [`only ${record.fingerprint}`, 'pass those as --maps'];
        throw new StartError(`${folder} holds a mirror of ${held}; ${remedy}, or choose another --base-path`);
      }
      upstream.genesisHash = record.hash;
      return record;
    },
    create: (store) =>
      startingWith('--mirror', async () => {
        await beforeDownload();
        const identity = await fetchIdentity(upstream);
        await downloadFirstBlock({ ...options, store });
        const hash = await upstream.genesis();
        return { kind: 'mirror', hash, identity, fingerprint, digest: hash };
      }),
  };
}
