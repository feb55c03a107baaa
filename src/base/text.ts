// Windows tools save text with a byte-order mark, and often as UTF-16.

/** JSON, YAML and source code begin with an ASCII character, so UTF-16 shows in two bytes even without the mark. */
export function utf16Of([first, second]: Uint8Array): 'utf-16le' | 'utf-16be' | undefined {
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || first === 0 ? 'utf-16be' : undefined;
}

const utf8 = new TextDecoder();

/** Reads UTF-8 or UTF-16, and drops a byte-order mark. */
export function decodeText(bytes: Uint8Array): string {
  const utf16 = utf16Of(bytes);
  return (utf16 ? new TextDecoder(utf16) : utf8).decode(bytes);
}

/** What is wrong with a line that came along when a file's text was copied from a page; `undefined` for any other. */
export function pastingFaultOf(line: string): string | undefined {
  if (line.trimStart().startsWith('```')) return "it has Markdown's ``` around it";
  return line.trimStart().startsWith('//') ? 'it has a // comment, which neither JSON nor YAML allows' : undefined;
}

/**
 * Characters that steer a terminal, or that hide or reorder text, and that JSON leaves as they are. The two joiners are
 * spared, since emoji and Persian need them.
 */
const HIDDEN_CHARACTERS = /(?![\u200c\u200d])[\u007f-\u009f\p{Cf}\p{Zl}\p{Zp}]/gu;

/** Writes hidden characters as `\u202e`. JSON text keeps its meaning. */
export function escapeHidden(text: string): string {
  const escapeUnit = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return text.replace(HIDDEN_CHARACTERS, (character) => character.split('').map(escapeUnit).join(''));
}
