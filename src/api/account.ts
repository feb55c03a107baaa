import * as z from 'zod';
import { type Hex, toHex } from '../base/bytes.ts';
import { fromJson } from '../codec/json/json.ts';
import { encode } from '../codec/scale/scale.ts';
import { within } from '../codec/type.ts';
import { fromRequest } from '../query/errors.ts';
import type { Services } from './services.ts';

/** The parameter `account`. Its length is the runtime's choice, so it is read by `accountOf`. */
export const accountText = z.string().describe('An SS58 address with any prefix, or the account as 0x hex.');

export function accountOf({ chain }: Services, text: string): Hex {
  const type = chain.runtime(chain.head).schema.account;
  return fromRequest(() => within('account', () => toHex(encode(type, fromJson(type, text)))));
}
