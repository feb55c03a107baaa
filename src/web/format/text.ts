const HEX = /^0x[0-9a-f]*$/;
/** Control and invisible characters can hide or reorder text. Line ends, tabs and the emoji joiner are harmless. */
const UNPRINTABLE = /(?![\t\n\r\u200d])\p{C}/u;

const utf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

export function isHex(text: string): boolean {
  return text.length % 2 === 0 && HEX.test(text);
}

/** The text that these bytes spell, if they are printable UTF-8. */
export function textOfHex(hex: string): string | undefined {
  const bytes = new Uint8Array(hex.length / 2 - 1);
  for (let index = 0; index < bytes.length; index++)
    bytes[index] = Number.parseInt(hex.slice(2 + 2 * index, 4 + 2 * index), 16);
  try {
    const text = utf8.decode(bytes);
    return UNPRINTABLE.test(text) ? undefined : text;
  } catch {
    return undefined;
  }
}

export function shortened(text: string, start = 8, end = 6): string {
  return text.length > start + end + 1 ? `${text.slice(0, start)}…${text.slice(-end)}` : text;
}

export function count(number: number): string {
  return number.toLocaleString('en-US');
}

export function counted(number: number, one: string, many = `${one}s`): string {
  return `${count(number)} ${number === 1 ? one : many}`;
}

export function percent(share: number): string {
  return share > 0 && share < 0.001 ? '<0.1%' : `${(share * 100).toFixed(1)}%`;
}

/** The node's messages begin in lower case and have no full stop. */
export function sentence(message: string): string {
  return message.charAt(0).toUpperCase() + message.slice(1) + (/[.?]$/.test(message) ? '' : '.');
}
