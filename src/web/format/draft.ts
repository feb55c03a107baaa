import type { Json } from '../../client/index.ts';
import { devKeyOf, devNameOf, publicKeyOf } from './account.ts';
import { parseAmount, splitAmount, type Token } from './amount.ts';
import { valueAt } from './json.ts';
import { isHex, textOfHex } from './text.ts';
import { type ChainType, memberOf } from './types.ts';

// A value as a form holds it while it is being typed. Every type has the same two slots:
//
//                    text                  parts
//   number, bytes…   what was typed
//   enum             the variant, or ''    its payload, if it has one
//   option                                 nothing, or the value
//   struct, list…                          the fields or items, in order
//
// `{Id: alice}` is `{text: 'Id', parts: [{text: 'Alice', parts: []}]}`.

export interface Draft {
  text: string;
  parts: Draft[];
}

/** An enum with more variants, or one this deep in blank ones, waits for a choice. So a blank call ends. */
const MAX_PRESET_VARIANTS = 12;
const DEEPEST_PRESET = 6;

const leaf = (text = ''): Draft => ({ text, parts: [] });

export function isCallType(type: ChainType | undefined): boolean {
  return type?.kind === 'enum' && /^(Runtime)?Call$/.test(type.name);
}

export function withVariant(type: ChainType, name: string, depth = 0): Draft {
  const payload = memberOf(type, name);
  return { text: name, parts: payload ? [blankDraft(payload, depth + 1)] : [] };
}

export function blankDraft(type: ChainType | undefined, depth = 0): Draft {
  const members = type?.members ?? [];
  switch (type?.kind) {
    case 'bool':
      return leaf('false');
    case 'struct':
    case 'tuple':
      return { text: '', parts: members.map((member) => blankDraft(member.type, depth)) };
    case 'list':
      return { text: '', parts: Array.from({ length: type.length ?? 0 }, () => blankDraft(type.of, depth)) };
    case 'enum': {
      // XCM's versions are listed from the oldest.
      const preset = type.name.startsWith('Versioned') ? members.at(-1) : members[0];
      const waits = isCallType(type) || members.length > MAX_PRESET_VARIANTS || depth > DEEPEST_PRESET;
      return preset && !waits ? withVariant(type, preset.name, depth) : leaf();
    }
    default:
      return leaf();
  }
}

function textOf(type: ChainType | undefined, json: Json, token: Token): string {
  const text = String(json);
  if (type?.isAmount) return splitAmount(text, token).join('');
  if (type?.kind === 'account') return devNameOf(publicKeyOf(text)) ?? text;
  const spelled = type?.kind === 'bytes' && isHex(text) ? textOfHex(text) : undefined;
  // A field holds one line, and the node reads what begins with 0x as hex.
  return spelled === undefined || /^0x|[\r\n]/i.test(spelled) ? text : spelled;
}

/** From JSON as the node writes it. */
export function draftOf(type: ChainType | undefined, json: Json, token: Token): Draft {
  const holding = (parts: Draft[], text = ''): Draft => ({ text, parts });
  switch (type?.kind) {
    case 'option':
      return holding(json === null ? [] : [draftOf(type.of, json, token)]);
    case 'list':
      return holding((Array.isArray(json) ? json : []).map((item) => draftOf(type.of, item, token)));
    case 'struct':
    case 'tuple':
      return holding((type.members ?? []).map((member) => draftOf(member.type, valueAt(json, [member.name]), token)));
    case 'enum': {
      const [name, payload] = typeof json === 'string' ? [json] : (Object.entries(json ?? {})[0] ?? ['']);
      return payload === undefined
        ? withVariant(type, name)
        : holding([draftOf(memberOf(type, name), payload, token)], name);
    }
    default:
      return leaf(textOf(type, json, token));
  }
}

/** The JSON for the node, which checks it. Throws for what only the form can know, and names the `place`. */
export function jsonOf(type: ChainType | undefined, { text, parts }: Draft, token: Token, place: string): Json {
  const partAt = (index: number, inner: ChainType | undefined, name: string): Json =>
    jsonOf(inner, parts[index] ?? leaf(), token, name);
  const members = type?.members ?? [];
  switch (type?.kind) {
    case 'option':
      return parts.length === 0 ? null : partAt(0, type.of, place);
    case 'list':
      return parts.map((_, index) => partAt(index, type.of, `${place} ${index + 1}`));
    case 'tuple':
      return members.map((member, index) => partAt(index, member.type, `${place} ${index + 1}`));
    case 'struct':
      return Object.fromEntries(members.map(({ name, type }, index) => [name, partAt(index, type, name)]));
    case 'enum':
      if (text === '') throw new Error(`choose a variant of ${place}`);
      return parts.length === 0 ? text : { [text]: partAt(0, memberOf(type, text), place) };
    case 'bool':
      return text === 'true';
    case 'account':
      return devKeyOf(text) ?? text.trim();
    case 'bytes':
      // XCM names an account by its bytes alone.
      return (type.length === 32 || type.length === 20 ? devKeyOf(text) : undefined) ?? text;
    case 'integer':
      try {
        return type.isAmount ? String(parseAmount(text, token)) : text.trim();
      } catch (error) {
        throw new Error(`${place}: ${error instanceof Error ? error.message : error}`);
      }
    default:
      return text;
  }
}
