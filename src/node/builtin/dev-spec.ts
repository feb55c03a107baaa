import type { Hex } from '../../base/bytes.ts';
import { type ChainIdentity, DEFAULT_SS58_PREFIX } from '../../chain/identity.ts';
import { DEV_ACCOUNTS } from '../../primitives/dev-accounts.ts';
import type { BuiltinSpec, GenesisItem } from './spec.ts';

const DEV_BALANCE = 10n ** 16n;

export const DEV_IDENTITY: ChainIdentity = {
  name: 'Development',
  id: 'dev',
  chainType: 'Development',
  properties: { ss58Format: DEFAULT_SS58_PREFIX, tokenDecimals: 10, tokenSymbol: 'UNIT' },
};

export const devSpec: BuiltinSpec = {
  label: 'the development chain',
  fingerprint: 'dev',
  async read(take) {
    const funded = (account: Hex): GenesisItem => ({ type: 'balance', account, free: DEV_BALANCE });
    await take([...Object.values(DEV_ACCOUNTS).map(funded), { type: 'sudo', account: DEV_ACCOUNTS.Alice }]);
    return { identity: DEV_IDENTITY, form: 'patch', ignored: [] };
  },
};
