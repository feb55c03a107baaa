import { t } from '../../../codec/describe.ts';
import { addWeight, weight } from '../../../primitives/weight.ts';
import { addressType, defineCall, ensureSignedOrRoot, lookup, type Origin } from '../framework/call.ts';
import { dispatchResult, dispatchResultType } from '../framework/dispatch-error.ts';
import { definePallet } from '../framework/pallet.ts';
import { storageMap } from '../framework/storage.ts';

export const Sudo = definePallet({
  name: 'Sudo',
  index: 255,
  docs: 'One account that may act as root, at no fee.',
  storage: { Key: storageMap({ docs: 'The account that may act as root.', value: t.account }) },
  events: {
    Sudid: { docs: 'A call ran as root, with this result.', fields: { sudo_result: dispatchResultType } },
    KeyChanged: { docs: 'The sudo key moved.', fields: { old: t.option(t.account), new: t.account } },
    SudoAsDone: {
      index: 3,
      docs: 'A call ran as another account, with this result.',
      fields: { sudo_result: dispatchResultType },
    },
  },
  errors: { RequireSudo: 'The signer does not hold the sudo key.' },
});

const { Key } = Sudo.storage;

function ensureSudo(origin: Origin): void {
  const signer = ensureSignedOrRoot(origin);
  if (signer !== undefined && signer !== Key.get([])) throw Sudo.error('RequireSudo');
}

export const sudoPallet = Sudo.implement({
  calls: {
    sudo: defineCall({
      index: 0,
      docs: 'Runs a call as root.',
      args: (call) => ({ call }),
      weight: ({ call }, runtime) => addWeight(weight(36_501_000, 1517), runtime.infoOf(call).weight),
      class: ({ call }, runtime) => runtime.infoOf(call).class,
      run(origin, { call }, runtime) {
        ensureSudo(origin);
        Sudo.emit('Sudid', { sudo_result: dispatchResult(runtime.dispatch(call, { type: 'Root' }).error) });
        return { paysFee: false };
      },
    }),
    set_key: defineCall({
      index: 2,
      docs: 'Hands the sudo key to another account.',
      args: { new: addressType },
      weight: weight(135_822_000, 1517),
      run(origin, args) {
        ensureSudo(origin);
        const key = lookup(args.new);
        Sudo.emit('KeyChanged', { old: Key.get([]) ?? null, new: key });
        Key.insert([], key);
        return { paysFee: false };
      },
    }),
    sudo_as: defineCall({
      index: 3,
      docs: 'Runs a call as if `who` had signed it.',
      args: (call) => ({ who: addressType, call }),
      weight: ({ call }, runtime) => addWeight(weight(36_618_000, 1517), runtime.infoOf(call).weight),
      class: ({ call }, runtime) => runtime.infoOf(call).class,
      run(origin, { who, call }, runtime) {
        ensureSudo(origin);
        const { error } = runtime.dispatch(call, { type: 'Signed', account: lookup(who) });
        Sudo.emit('SudoAsDone', { sudo_result: dispatchResult(error) });
        return { paysFee: false };
      },
    }),
  },
});
