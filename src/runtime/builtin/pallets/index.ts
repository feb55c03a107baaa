import type { RuntimePallet } from '../framework/pallet.ts';
import { balancesPallet } from './balances.ts';
import { nftsPallet } from './nfts/index.ts';
import { storePallet } from './store.ts';
import { sudoPallet } from './sudo.ts';
import { systemPallet } from './system.ts';
import { timestampPallet } from './timestamp.ts';
import { TransactionPayment } from './transaction-payment.ts';
import { utilityPallet } from './utility.ts';

export const builtInPallets: readonly RuntimePallet[] = [
  systemPallet,
  timestampPallet,
  balancesPallet,
  TransactionPayment,
  utilityPallet,
  nftsPallet,
  storePallet,
  sudoPallet,
];
