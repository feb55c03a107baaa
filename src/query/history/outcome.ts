import { fromJson, type Json } from '../../codec/json/json.ts';
import type { Schema } from '../../codec/metadata/schema.ts';
import { type Named, type NamedError, namedError } from '../../codec/named.ts';
import { orUndefined } from '../../codec/type.ts';
import { isRecord } from '../../codec/values.ts';

// What an extrinsic's events tell beyond its own success.

/** The name and content of an enum's variant in JSON. */
function variantOf(json: Json | undefined): [name: string, content?: Json] {
  return (isRecord(json) && Object.entries(json)[0]) || [typeof json === 'string' ? json : ''];
}

/** The EVM and XCM have errors of their own, which are no `DispatchError`. */
function machineError({ pallet, name, fields }: Named): NamedError | undefined {
  if (pallet === 'EVM' && name.endsWith('Failed')) return { name: `EVM.${name}`, docs: 'The EVM call failed.' };
  const isEvm = pallet === 'Ethereum' && name === 'Executed';
  if (!isEvm && !(pallet.includes('Xcm') && name === 'Attempted')) return undefined;
  const [ending, detail] = variantOf(isEvm ? (fields.exit_reason ?? fields[3]) : (fields.outcome ?? fields[0]));
  if (['', 'Succeed', 'Complete'].includes(ending)) return undefined;
  return { name: `${pallet}.${ending}`, docs: JSON.stringify(detail ?? null) };
}

function dispatchErrors(schema: Schema, { pallet, fields }: Named): NamedError[] {
  return Object.entries(fields).flatMap(([name, value]) => {
    const mayBeError = name.endsWith('error') || pallet === 'Utility';
    const json = isRecord(value) && 'Err' in value ? value.Err : mayBeError ? value : null;
    const isError = json !== null && orUndefined(() => fromJson(schema.dispatchError, json)) !== undefined;
    return isError ? [namedError(schema, json)] : [];
  });
}

/** A batch, a proxy or Sudo succeeds although an inner call fails, and reports the failure in an event. */
export function innerErrorsOf(schema: Schema, events: readonly Named[]): { innerErrors?: NamedError[] } {
  const innerErrors = events
    .filter(({ pallet, name }) => pallet !== 'System' || name !== 'ExtrinsicFailed')
    .flatMap((event) => machineError(event) ?? dispatchErrors(schema, event));
  return innerErrors.length > 0 ? { innerErrors } : {};
}

/** What was paid, with the tip, in units of `feeAsset`. A `feeAsset` of `null` is the chain's own token. */
export function feeOf(events: readonly Named[]): { fee: string | null; feeAsset: Json } {
  const paid = events.findLast(({ name, fields }) => name.endsWith('FeePaid') && 'actual_fee' in fields);
  const { actual_fee: fee, asset_id: feeAsset = null } = paid?.fields ?? {};
  return { fee: typeof fee === 'string' || typeof fee === 'number' ? String(fee) : null, feeAsset };
}
