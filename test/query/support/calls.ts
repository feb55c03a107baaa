import { hexToU8a } from '@polkadot/util';
import { sealCalls } from './signing.ts';

export const UNIT = 10n ** 12n;

export const transfer = (to, units) => ({
  Balances: { transfer_keep_alive: { dest: { Id: to }, value: `${BigInt(units) * UNIT}` } },
});

/** Gives a function that signs calls, written as JSON, seals them in one block, and gives that block. */
export const sealer = (lab) => async (name, calls) => {
  const { call: type } = await lab.call('types_v1_table', {});
  const encoded = await Promise.all(calls.map((json) => lab.call('types_v1_convert', { type, json })));
  await sealCalls(
    lab,
    name,
    encoded.map(({ scale }) => hexToU8a(scale)),
  );
  return (await lab.call('ordered_v1_get', { map: 'System.Number' })).block;
};
