import { attributeCalls } from './attributes.ts';
import { collectionCalls } from './collections.ts';
import { lockCalls } from './locks.ts';
import { metadataCalls } from './metadata.ts';
import { mintingCalls } from './minting.ts';
import { Nfts } from './pallet.ts';
import { teamCalls } from './team.ts';
import { tradingCalls } from './trading.ts';
import { transferCalls } from './transfers.ts';

export const nftsPallet = Nfts.implement({
  calls: {
    ...collectionCalls,
    ...teamCalls,
    ...mintingCalls,
    ...transferCalls,
    ...tradingCalls,
    ...lockCalls,
    ...metadataCalls,
    ...attributeCalls,
  },
});
