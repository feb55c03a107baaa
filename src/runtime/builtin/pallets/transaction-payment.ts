import type { Hex } from '../../../base/bytes.ts';
import { t } from '../../../codec/describe.ts';
import { constant, definePallet } from '../framework/pallet.ts';
import { storageMap } from '../framework/storage.ts';
import { ONE, OPERATIONAL_FEE_MULTIPLIER } from '../transactions/fees.ts';
import { Balances, issue } from './currency.ts';
import { type AccountInfo, System } from './system.ts';

export const TransactionPayment = definePallet({
  name: 'TransactionPayment',
  index: 11,
  docs: 'Fees. They are burned, tips included.',
  storage: {
    NextFeeMultiplier: storageMap({
      docs: "What the next block's weight fees are multiplied by, with 18 decimals. It follows how full blocks are.",
      value: t.named('sp_arithmetic::fixed_point::FixedU128', t.u128),
      default: ONE,
    }),
  },
  events: {
    TransactionFeePaid: {
      docs: 'A fee was paid. `actual_fee` includes the tip.',
      fields: { who: t.account, actual_fee: t.u128, tip: t.u128 },
    },
  },
  constants: {
    OperationalFeeMultiplier: constant(
      t.u8,
      OPERATIONAL_FEE_MULTIPLIER,
      "An operational call's fee counts this many times as a tip for its priority.",
    ),
  },
});

export function withdrawFee(who: Hex, account: AccountInfo, amount: bigint): void {
  issue(who, account, -amount);
  Balances.emit('Withdraw', { who, amount });
}

/** Gives back what was withdrawn beyond the actual fee, unless the call reaped the account. */
export function settleFee(who: Hex, withdrawn: bigint, actualFee: bigint, tip: bigint): void {
  const account = withdrawn > actualFee ? System.storage.Account.tryGet([who]) : undefined;
  if (account) {
    issue(who, account, withdrawn - actualFee);
    Balances.emit('Deposit', { who, amount: withdrawn - actualFee });
  }
  TransactionPayment.emit('TransactionFeePaid', { who, actual_fee: actualFee, tip });
}
