import type { Schema } from '../codec/metadata/schema.ts';
import { namedOf, nameOfEncoded } from '../codec/named.ts';
import { orUndefined } from '../codec/type.ts';
import { kindOf, readExtrinsic } from './extrinsic.ts';

/** Inherents come first and have no signature. An unsigned transaction right behind them cannot be told apart. */
export function inherentsOf(body: readonly Uint8Array[]): readonly Uint8Array[] {
  const end = body.findIndex((extrinsic) => kindOf(extrinsic) !== 'bare');
  return end < 0 ? body : body.slice(0, end);
}

/** The time that a block's body sets, in milliseconds since 1970. */
export function timeOfInherent(schema: Schema, body: readonly Uint8Array[]): number | null {
  const calls = inherentsOf(body).map((bytes) => orUndefined(() => readExtrinsic(schema, bytes).call));
  const call = calls.find((each) => each && nameOfEncoded(schema.call, each) === 'Timestamp.set');
  const time = Number(call && namedOf(schema.call, call, 0).fields.now);
  return Number.isFinite(time) ? time : null;
}
