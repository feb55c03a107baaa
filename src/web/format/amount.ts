export interface Token {
  symbol: string;
  decimals: number;
}

/** Whole tokens with separators, and the fraction with its point. Done on the digits, so nothing is ever rounded. */
export function splitAmount(units: string, { decimals }: Token): [whole: string, fraction: string] {
  const digits = units.padStart(decimals + 1, '0');
  const point = digits.length - decimals;
  const fraction = digits.slice(point).replace(/0+$/, '');
  return [BigInt(digits.slice(0, point)).toLocaleString('en-US'), fraction && `.${fraction}`];
}

/** The smallest units in typed tokens. A comma counts only between groups of three, so `1,5` is never read as 15. */
export function parseAmount(text: string, { decimals, symbol }: Token): bigint {
  const typed = text.trim().toLowerCase();
  const number = typed.endsWith(symbol.toLowerCase()) ? typed.slice(0, typed.length - symbol.length).trim() : typed;
  const [, whole, fraction = ''] = /^([1-9]\d{0,2}(?:,\d{3})+|\d*)(?:\.(\d*))?$/.exec(number) ?? [];
  if (whole === undefined || !/\d/.test(number)) throw new Error('Write the amount as a number, such as 1000 or 0.25.');
  const places = fraction.replace(/0+$/, '');
  if (places.length > decimals) throw new Error(`An amount has at most ${decimals} decimal places.`);
  return BigInt(whole.replaceAll(',', '') + places.padEnd(decimals, '0'));
}
