import { toByteString } from '../base/bytes.ts';

const ALPHABET = '123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz';
const ZERO = ALPHABET.charCodeAt(0);

// A scan makes an address for every entry, and a library's long division takes a third of its time. Here the input is cut
// into limbs of three bytes, each limb's place value is known in groups of four digits, and the products are summed: they
// stay exact in a double.

const DIGITS_PER_GROUP = 4;
const GROUP = 58 ** DIGITS_PER_GROUP;
const MAX_LIMBS = 16;
const MAX_GROUPS = MAX_LIMBS + 1;

/** For each limb from the lowest, its place value in groups from the lowest. */
const PLACE_VALUES = Float64Array.from({ length: MAX_LIMBS * MAX_GROUPS }, (_, index) => {
  const [limb, group] = [Math.floor(index / MAX_GROUPS), index % MAX_GROUPS];
  return Number(((1n << BigInt(24 * limb)) / BigInt(GROUP) ** BigInt(group)) % BigInt(GROUP));
});

const PAIR = 58 * 58;
/** The two characters of each number below `PAIR`, as they lie in memory. */
const PAIRS = new Uint16Array(
  Uint8Array.from({ length: 2 * PAIR }, (_, index) =>
    ALPHABET.charCodeAt(index % 2 ? (index >> 1) % 58 : (index >> 1) / 58),
  ).buffer,
);

const limbs = new Float64Array(MAX_LIMBS);
const digits = new Uint8Array(MAX_GROUPS * DIGITS_PER_GROUP);
const digitPairs = new Uint16Array(digits.buffer);

/** For up to 48 bytes. */
export function toBase58(bytes: Uint8Array): string {
  let count = 0;
  for (let end = bytes.length; end > 0; end -= 3) {
    const high = (end > 2 ? (bytes[end - 3] ?? 0) << 16 : 0) | (end > 1 ? (bytes[end - 2] ?? 0) << 8 : 0);
    limbs[count++] = high | (bytes[end - 1] ?? 0);
  }
  let start = digits.length;
  for (let group = 0, carry = 0; group <= count; group++) {
    let sum = carry;
    for (let limb = group; limb < count; limb++) {
      sum += (limbs[limb] ?? 0) * (PLACE_VALUES[limb * MAX_GROUPS + group] ?? 0);
    }
    carry = Math.floor(sum / GROUP);
    const rest = (sum - carry * GROUP) | 0;
    const high = (rest / PAIR) | 0;
    start -= DIGITS_PER_GROUP;
    digitPairs[start >> 1] = PAIRS[high] ?? 0;
    digitPairs[(start >> 1) + 1] = PAIRS[rest - high * PAIR] ?? 0;
  }
  while (digits[start] === ZERO) start++;
  for (let index = 0; bytes[index] === 0; index++) digits[--start] = ZERO;
  return toByteString(digits, start);
}
