// Text as people type and paste it, in the forms that the node reads.

/** A block as in `#1,024`. */
export function blockRefOf(text: string): string {
  return text.trim().replace(/^#\s*|(?<=\d)[,_ ](?=\d{3})/g, '');
}

/** Hex from a log with its quotes, or broken over lines. */
export function pastedHex(text: string): string {
  return text.replace(/[\s"']/g, '');
}

/** Names match as they do in the API: whatever their letter case and underscores. */
export function looseName(name: string): string {
  return name.replace(/[_\s]/g, '').toLowerCase();
}
