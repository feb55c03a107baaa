import { isRecord } from '../../codec/values.ts';
import { invalidParams } from '../errors.ts';
import type { Method } from '../method.ts';

// Matches a request's parameters to a method's. Substrate's server ignores a surplus parameter, and takes each name in
// snake case or camel case, so Substrate's methods do the same here. Espalier's own methods are strict, since a
// misspelt field would change the answer.

const OURS = /^(?!(chainHead|archive|transaction|transactionWatch|chainSpec)_v1_)(\w+_v1_|dev_|rpc\.)/;

/** Where Substrate's name for a parameter is not the one that we publish. */
const OTHER_NAMES: Readonly<Record<string, Readonly<Record<string, string>>>> = {
  chain_getBlockHash: { hash: 'number' },
  payment_queryInfo: { encodedxt: 'extrinsic' },
  payment_queryFeeDetails: { encodedxt: 'extrinsic' },
  transaction_v1_broadcast: { bytes: 'transaction' },
  transactionWatch_v1_submitAndWatch: { bytes: 'transaction' },
};

/**
 * Substrate's methods differ in what they call the block. Ignoring a wrong name would give the answer for another
 * block.
 */
const BLOCK_NAMES = ['hash', 'at', 'blockhash'];

const loose = (name: string): string => name.replaceAll('_', '').toLowerCase();

function ownNameOf(method: Method, names: readonly string[], written: string): string | undefined {
  const [given, others] = [loose(written), OTHER_NAMES[method.name] ?? {}];
  return (
    names.find((name) => loose(name) === given) ??
    (Object.hasOwn(others, given) ? others[given] : undefined) ??
    (BLOCK_NAMES.includes(given) ? names.find((name) => BLOCK_NAMES.includes(loose(name))) : undefined)
  );
}

function namedFields(method: Method, names: readonly string[], params: Record<string, unknown>): [string, unknown][] {
  const fields = new Map<string, unknown>();
  for (const [written, value] of Object.entries(params)) {
    const name = ownNameOf(method, names, written);
    if (name === undefined || value === null) continue;
    if (fields.has(name)) throw invalidParams(`${name}: it is given twice`);
    fields.set(name, value);
  }
  return [...fields];
}

export type FieldReader = (params: unknown[] | Record<string, unknown>) => [string, unknown][];

/** The reader throws an `ApiError` if the parameters have the wrong shape. */
export function fieldReaderOf(method: Method): FieldReader {
  const names = Object.keys(method.params.shape);
  const isLenient = !OURS.test(method.name);
  return (params) => {
    if (!Array.isArray(params)) return isLenient ? namedFields(method, names, params) : Object.entries(params);
    if (method.takesObject) {
      const [fields = null, ...more] = params;
      if (more.length > 0 || !(fields === null || isRecord(fields)))
        throw invalidParams('expected one object, as {…} or [{…}]');
      return Object.entries(fields ?? {});
    }
    if (!isLenient && params.findLastIndex((value) => value !== null) >= names.length)
      throw invalidParams(`expected at most ${names.length} (${names.join(', ') || 'none'}), got ${params.length}`);
    return names.slice(0, params.length).map((name, index) => [name, params[index]]);
  };
}
