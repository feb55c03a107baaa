import { t } from '../../../codec/describe.ts';
import { weight } from '../../../primitives/weight.ts';
import { addressType, defineCall, ensureRoot, ensureSigned, lookup } from '../framework/call.ts';
import { DispatchError } from '../framework/dispatch-error.ts';
import { Balances, issue, setFreeBalance, spendable, transfer, unreserve } from './currency.ts';
import { System } from './system.ts';

const amountType = t.compact(t.u128);

export const balancesPallet = Balances.implement({
  calls: {
    transfer_allow_death: defineCall({
      index: 0,
      docs: 'Sends funds. The sender is reaped if less than the existential deposit is left.',
      args: { dest: addressType, value: amountType },
      weight: weight(181_620_000, 3593),
      run: (origin, { dest, value }) => transfer(ensureSigned(origin), lookup(dest), value, { keepAlive: false }),
    }),
    force_transfer: defineCall({
      index: 2,
      docs: "Root: sends another account's funds.",
      args: { source: addressType, dest: addressType, value: amountType },
      weight: weight(309_421_000, 6196),
      run(origin, { source, dest, value }) {
        ensureRoot(origin);
        transfer(lookup(source), lookup(dest), value, { keepAlive: false });
      },
    }),
    transfer_keep_alive: defineCall({
      index: 3,
      docs: 'Sends funds, and fails if less than the existential deposit would be left.',
      args: { dest: addressType, value: amountType },
      weight: weight(170_080_000, 3593),
      run: (origin, { dest, value }) => transfer(ensureSigned(origin), lookup(dest), value),
    }),
    transfer_all: defineCall({
      index: 4,
      docs: 'Sends all that can be spent; with `keep_alive`, the existential deposit stays.',
      args: { dest: addressType, keep_alive: t.bool },
      weight: weight(184_460_000, 3593),
      run(origin, { dest, keep_alive: keepAlive }) {
        const who = ensureSigned(origin);
        transfer(who, lookup(dest), spendable(System.storage.Account.get([who]), keepAlive), { keepAlive });
      },
    }),
    force_unreserve: defineCall({
      index: 5,
      docs: "Root: frees an account's reserved funds.",
      args: { who: addressType, amount: t.u128 },
      weight: weight(144_631_000, 3593),
      run(origin, { who, amount }) {
        ensureRoot(origin);
        unreserve(lookup(who), amount);
      },
    }),
    force_set_balance: defineCall({
      index: 8,
      docs: "Root: sets an account's free balance, and the total issuance with it.",
      args: { who: addressType, new_free: amountType },
      weight: weight(149_691_000, 3593),
      run(origin, { who, new_free }) {
        ensureRoot(origin);
        setFreeBalance(lookup(who), new_free);
      },
    }),
    burn: defineCall({
      index: 10,
      docs: "Destroys some of the signer's funds.",
      args: { value: amountType, keep_alive: t.bool },
      weight: weight(34_810_000),
      run(origin, { value, keep_alive }) {
        const who = ensureSigned(origin);
        const account = System.storage.Account.get([who]);
        if (value > spendable(account, keep_alive)) throw DispatchError.token('FundsUnavailable');
        issue(who, account, -value);
        Balances.emit('Burned', { who, amount: value });
      },
    }),
  },
});
