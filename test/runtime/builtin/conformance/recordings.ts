import { readdirSync, readFileSync } from 'node:fs';
import { address } from '../pallets/notation.ts';

const FOLDER = new URL('../../../fixtures/conformance/', import.meta.url);

const ACCOUNT_NAME = /^(Alice|Bob|Charlie|Dave|Eve|Ferdie|Ghost|Nemo|Res|(New|Src|All)\d+)$/;

const text = (name) => readFileSync(new URL(name, FOLDER), 'utf8');

export const recorded = (name) => JSON.parse(text(name));

/** Each `.jsonl` file's name and lines. */
export function sequences() {
  const names = readdirSync(FOLDER).filter((name) => name.endsWith('.jsonl'));
  return names.map((name) => [
    name,
    text(name)
      .trim()
      .split(/\r?\n/)
      .map((line) => JSON.parse(line)),
  ]);
}

function input(api, value) {
  if (typeof value === 'string') return ACCOUNT_NAME.test(value) ? address(value) : value;
  if (Array.isArray(value)) return value.map((item) => input(api, item));
  if (typeof value !== 'object' || value === null) return value;
  if (value.call && value.args) return callOf(api, value);
  return Object.fromEntries(Object.entries(value).map(([name, field]) => [name, input(api, field)]));
}

/** Builds a recorded call from its readable form, as a polkadot.js user would. */
export function callOf(api, { call, args }) {
  const [pallet, method] = call.split('.');
  return api.tx[pallet][method](...input(api, Object.values(args)));
}
