import { button, card } from './browser.ts';

export const field = (page, name) => page.getByLabel(name, { exact: true });

/** Chooses `Pallet.call` and types its fields. `within` is the label of the argument that holds a nested call. */
export async function compose(page, name, fields = {}, within = '') {
  const [pallet, call] = name.split('.');
  const labelled = (label) => field(page, `${within} ${label}`.trim());
  await labelled('pallet').selectOption(pallet);
  await labelled('call').selectOption(call);
  for (const [label, text] of Object.entries(fields)) await labelled(label).fill(text);
}

/** Presses Preview or Send, and gives the verdict, or the problem that the form reports. */
export async function press(page, name) {
  await button(page, name).click();
  const said = card(page, name === 'Send' ? 'Sent' : 'Preview').getByRole('status');
  return said.or(page.getByRole('alert')).innerText();
}
