import { MAX_SS58_PREFIX } from '../crypto/ss58.ts';

/** What a chain spec says of its chain, beside the genesis. */
export interface ChainIdentity {
  name: string;
  id: string;
  /** `Development`, `Local`, `Live`, or `{Custom: name}`. */
  chainType: string | { Custom: string };
  properties: Record<string, unknown>;
}

export const DEFAULT_SS58_PREFIX = 42;

/** `ofRuntime` stands in if the properties name no prefix. Some chains of 20-byte accounts name one that no address can have. */
export function ss58PrefixOf({ properties }: ChainIdentity, ofRuntime?: unknown): number {
  const isPrefix = (each: unknown): each is number => typeof each === 'number' && each === (each & MAX_SS58_PREFIX);
  return [properties.ss58Format, ofRuntime].find(isPrefix) ?? DEFAULT_SS58_PREFIX;
}
