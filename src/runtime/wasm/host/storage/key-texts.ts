import { type Hex, hexDigits } from '../../../../base/bytes.ts';

// A transfer names the same thirty storage keys again and again. Making a key's text anew, and hashing that for each map
// that it is looked up in, costs more than the read itself. So the text of recent keys is kept, each in the one slot
// that its last bytes choose. Those are nearly always part of a hash or of an account.

const SLOTS = 1024;
const MAX_KEY_BYTES = 128;

const keys = new Uint8Array(SLOTS * MAX_KEY_BYTES);
const texts = new Array<Hex>(SLOTS).fill('0x');

export function keyText(bytes: Uint8Array, start: number, end: number): Hex {
  const length = end - start;
  if (length < 4 || length > MAX_KEY_BYTES) return `0x${hexDigits(bytes, start, end)}`;
  const slot = ((bytes[end - 1] ?? 0) ^ ((bytes[end - 2] ?? 0) << 1) ^ ((bytes[end - 4] ?? 0) << 2) ^ length) % SLOTS;
  const offset = slot * MAX_KEY_BYTES - start;
  let text = texts[slot] ?? '0x';
  let at = start;
  if (text.length === 2 + 2 * length) while (at < end && bytes[at] === keys[offset + at]) at++;
  if (at === end) return text;
  text = `0x${hexDigits(bytes, start, end)}`;
  texts[slot] = '0x';
  for (; at < end; at++) keys[offset + at] = bytes[at] ?? 0;
  texts[slot] = text;
  return text;
}
