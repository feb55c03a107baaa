import { fromHex, type Hex } from '../../../base/bytes.ts';
import { defaultValue } from '../../../codec/default-value.ts';
import type { Schema } from '../../../codec/metadata/schema.ts';
import { encode } from '../../../codec/scale/scale.ts';
import { Writer } from '../../../codec/scale/writer.ts';
import { shapeOf, type Type, type Variant } from '../../../codec/type.ts';
import type { Dispatch } from '../../../primitives/runtime.ts';

// Calls, origins and extrinsics for any runtime, put together from its metadata.

const SIGNED_V4 = 0x84;
const RAW_ORIGINS = { Root: 0, Signed: 1, None: 2 };

export function variantOf(type: Type | undefined, name: string): Variant | undefined {
  const shape = type && shapeOf(type);
  return shape?.kind === 'enum' ? shape.byName.get(name) : undefined;
}

export function fieldsOfType(type: Type | undefined): ReadonlyMap<string, Type> {
  const shape = type && shapeOf(type);
  return new Map(shape?.kind === 'struct' ? shape.fields : []);
}

export function defaultBytes(type: Type): Uint8Array {
  return encode(type, defaultValue(type));
}

/** Arguments are in SCALE and in their order; those left out have their defaults. `undefined` if there is no such call. */
export function callOf(schema: Schema, pallet: string, name: string, ...given: Uint8Array[]): Buffer | undefined {
  const outer = variantOf(schema.call, pallet);
  const inner = variantOf(outer?.payload, name);
  if (!outer || !inner) return undefined;
  const rest = [...fieldsOfType(inner.payload).values()].slice(given.length).map(defaultBytes);
  return Buffer.concat([Uint8Array.of(outer.index, inner.index), ...given, ...rest]);
}

/** As a value of the runtime's origin type; `undefined` if its metadata has none. */
export function originBytes(schema: Schema, origin: Dispatch['origin']): Uint8Array | undefined {
  if (origin.type === 'Other') return fromHex(origin.value);
  const system = variantOf(schema.origin, 'system') ?? variantOf(schema.origin, 'System');
  const account = origin.type === 'Signed' ? origin.account : '0x';
  return system && new Writer().byte(system.index).byte(RAW_ORIGINS[origin.type]).hex(account).finish();
}

export function addressBytes(schema: Schema, account: Hex): Uint8Array {
  const id = variantOf(schema.extrinsic.address, 'Id');
  return (id ? new Writer().byte(id.index) : new Writer()).hex(account).finish();
}

/** An extension that asks for nothing: no tip, no expiry, no proof. */
export function plainExtension(type: Type): Uint8Array {
  const shape = shapeOf(type);
  const bare = shape.kind === 'enum' ? [...shape.byName.values()].find(({ payload }) => !payload) : undefined;
  return bare ? Uint8Array.of(bare.index) : defaultBytes(type);
}

/** The signature is a stand-in, which passes only where the host is told to accept any signature. */
export function mockExtrinsic(schema: Schema, signer: Hex, nonce: number, call: Uint8Array): Uint8Array {
  const { signature, extensions } = schema.extrinsic;
  // A runtime with 20-byte accounts lists all three signature schemes, but accepts only ECDSA.
  const scheme = signer.length === 2 + 2 * 20 ? variantOf(signature, 'Ecdsa') : undefined;
  const blank = Buffer.from(
    scheme?.payload ? [scheme.index, ...defaultBytes(scheme.payload)] : defaultBytes(signature),
  );
  const writer = new Writer().byte(SIGNED_V4).raw(addressBytes(schema, signer));
  writer.raw(blank.fill(0xcd, shapeOf(signature).kind === 'enum' ? 1 : 0).fill(0, blank.length - 1));
  for (const { name, extra } of extensions) {
    const bytes = plainExtension(extra);
    // The nonce comes first in its extension, as a compact number.
    if (name.endsWith('Nonce') && bytes.length > 0) writer.compact(nonce).raw(bytes.subarray(1));
    else writer.raw(bytes);
  }
  return new Writer().sized(writer.raw(call).finish()).finish();
}
