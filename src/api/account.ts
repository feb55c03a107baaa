import * as z from 'zod';
import { type Hex, parseHex, toHex } from '../base/bytes.ts';
import { fromJson } from '../codec/json/json.ts';
import { encode } from '../codec/scale/scale.ts';
import { within } from '../codec/type.ts';
import { accountOfAddress, mapsAddresses } from '../primitives/revive.ts';
import { fromRequest } from '../query/errors.ts';
import type { Services } from './services.ts';

/** Of 20 bytes, as hex. */
const ADDRESS_LENGTH = 2 + 2 * 20;

/** The parameter `account`. An account's length depends on the runtime, so `accountOf` reads the text later. */
export const accountText = z.string().describe('An SS58 address with any prefix, or the account as 0x hex.');

/** The account that a runtime with Revive has for an Ethereum address; `undefined` for any other text or runtime. */
export function mappedAccountOf(chain: Services['chain'], text: unknown, at = chain.head): Hex | undefined {
  const { schema } = chain.runtime(at);
  const address = typeof text === 'string' && mapsAddresses(schema) ? parseHex(text) : undefined;
  if (address?.length !== ADDRESS_LENGTH) return undefined;
  return accountOfAddress(schema, chain.asParent(at).state.trie, address);
}

export function accountOf({ chain }: Services, text: string): Hex {
  const type = chain.runtime(chain.head).schema.account;
  const given = mappedAccountOf(chain, text) ?? text;
  return fromRequest(() => within('account', () => toHex(encode(type, fromJson(type, given)))));
}
