import { escapeHidden } from '../base/text.ts';

/** Chain specs and paths are users' text, which must not steer a terminal. */
export function printable(text: string): string {
  return escapeHidden(text.replace(/\p{Cc}+/gu, ' '));
}
