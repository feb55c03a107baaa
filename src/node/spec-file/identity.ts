import type { ChainIdentity } from '../../chain/identity.ts';
import { within } from '../../codec/type.ts';
import { asRecord, asText, isRecord, mismatch } from '../../codec/values.ts';

export const UNNAMED: ChainIdentity = { name: 'Custom', id: 'custom', chainType: 'Live', properties: {} };

const CHAIN_TYPES = ['Development', 'Local', 'Live'];

function chainTypeOf(json: unknown): ChainIdentity['chainType'] {
  if (isRecord(json) && typeof json.Custom === 'string') return { Custom: json.Custom };
  const known = CHAIN_TYPES.find(
    (type) => typeof json === 'string' && type.toLowerCase() === json.trim().toLowerCase(),
  );
  if (!known) throw mismatch(`${CHAIN_TYPES.join(', ')} or {"Custom": name}`, json);
  return known;
}

function prefixOf(json: unknown, max: number): number {
  const prefix = typeof json === 'string' && /^\d+$/.test(json.trim()) ? Number(json) : json;
  if (typeof prefix === 'number' && Number.isInteger(prefix) && prefix >= 0 && prefix <= max) return prefix;
  throw mismatch(`a whole number from 0 to ${max}`, json);
}

function propertiesOf(json: unknown, maxPrefix: number): ChainIdentity['properties'] {
  const given = asRecord(json);
  const prefix = given.ss58Format ?? undefined;
  const ss58Format = prefix === undefined ? undefined : within('ss58Format', () => prefixOf(prefix, maxPrefix));
  // The properties are served as JSON again, where only a string keeps a wide integer exact.
  const exact = (_name: string, value: unknown): unknown => (typeof value === 'bigint' ? String(value) : value);
  return JSON.parse(JSON.stringify({ ...given, ss58Format }, exact));
}

/** What a top-level field says of the chain. The others, such as `bootNodes`, mean nothing here. */
export function identityField(name: string, json: unknown, maxPrefix: number): Partial<ChainIdentity> {
  if (json === null) return {};
  if (name === 'name' || name === 'id') return { [name]: asText(json) };
  if (name === 'chainType') return { chainType: chainTypeOf(json) };
  return name === 'properties' ? { properties: propertiesOf(json, maxPrefix) } : {};
}
