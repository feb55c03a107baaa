import { Compact, Enum, GenericAccountId, GenericEvent, Option, Struct, UInt } from '@polkadot/types';
import { u8aToHex } from '@polkadot/util';
import { pair } from '../../../support/wallet.ts';

// Turns what polkadot.js decodes into the notation of test/fixtures/conformance: accounts by name, numbers as text.

const names = new Map();

/** The key pair of `//name`, which from now on is written as that name. */
export function known(name) {
  names.set(u8aToHex(pair(name).addressRaw), name);
  return pair(name);
}

for (const name of ['Alice', 'Bob', 'Charlie', 'Dave', 'Eve', 'Ferdie', 'Ghost', 'Nemo']) known(name);

export const address = (name) => known(name).address;

export const nameOf = (account) => names.get(account.toHex()) ?? account.toString();

export function plain(codec) {
  if (codec instanceof GenericAccountId) return nameOf(codec);
  if (codec instanceof UInt || codec instanceof Compact) return codec.toString();
  if (codec instanceof Option) return codec.isNone ? null : plain(codec.unwrap());
  if (codec instanceof GenericEvent) {
    const fields = (codec.data.names ?? []).map((name, index) => [name, plain(codec.data[index])]);
    return { event: `${codec.section}.${codec.method}`, ...Object.fromEntries(fields) };
  }
  if (codec instanceof Enum) {
    if (codec.type === 'Module') {
      const { section, name } = codec.registry.findMetaError(codec.value);
      return `${section}.${name}`;
    }
    return codec.value.encodedLength === 0 ? codec.type : { [codec.type]: plain(codec.value) };
  }
  if (codec instanceof Struct) return Object.fromEntries([...codec].map(([name, field]) => [name, plain(field)]));
  return codec instanceof Uint8Array ? codec.toHex() : codec.toJSON();
}
