import { type Hex, toHex } from '../base/bytes.ts';
import type { Schema } from '../codec/metadata/schema.ts';
import { nameOfEncoded } from '../codec/named.ts';
import { check, STORED } from '../codec/scale/check.ts';
import { readDirect } from '../codec/scale/direct.ts';
import { Reader } from '../codec/scale/reader.ts';
import { CodecError, orUndefined, shapeOf, type Type, within } from '../codec/type.ts';
import { isRecord } from '../codec/values.ts';
import { blake2_256 } from '../crypto/hash.ts';
import { type Era, readEra } from './era.ts';

// An extrinsic is its length, a byte of kind and version, what its kind adds, and the call:
//
//   04, 05   bare      nothing
//   84       signed    address, signature, extensions
//   45       general   the version of the list of extensions, extensions

const KINDS: ReadonlyMap<number, Envelope['kind']> = new Map([
  [0x04, 'bare'],
  [0x05, 'bare'],
  [0x84, 'signed'],
  [0x45, 'general'],
]);

/** A decoded part, and the bytes that it came from. */
export interface Part {
  value: unknown;
  bytes: Uint8Array;
}

/** An extrinsic as the metadata describes it. Extensions that the node does not know are carried along. */
export interface Envelope {
  version: number;
  kind: 'bare' | 'signed' | 'general';
  /** The account that it names, if that needs no look-up. A general one names it in a `VerifySignature` extension. */
  signer: Hex | undefined;
  address?: Part;
  /** Mostly `{type: 'Sr25519', value: '0x…'}`; on a chain with one scheme, the hex alone. */
  signature?: Part;
  /** By name, in their order. */
  extensions: ReadonlyMap<string, Part>;
  /** All extensions, as they were sent. */
  extra: Uint8Array;
  /** `undefined` where no extension holds them. */
  era?: Era;
  nonce?: number;
  tip?: bigint;
  /** Not checked. */
  call: Uint8Array;
  /** `Pallet.call` */
  callName: string;
}

export function extrinsicHash(bytes: Uint8Array): Hex {
  return toHex(blake2_256(bytes));
}

function readPart(name: string, type: Type, reader: Reader): Part {
  const start = reader.position;
  within(name, () => check(type, reader, STORED));
  reader.position = start;
  return { value: readDirect(type, reader), bytes: reader.bytes.subarray(start, reader.position) };
}

/** The account in an address or in a signature's extension. */
function accountIn(value: unknown, account: Type): Hex | undefined {
  const shape = shapeOf(account);
  if (typeof value === 'string')
    return shape.kind === 'fixed' && value.length === 2 + 2 * shape.length ? `0x${value.slice(2)}` : undefined;
  if (!isRecord(value)) return undefined;
  if (value.type === 'Id') return accountIn(value.value, account);
  return value.type === 'Signed' && isRecord(value.value) ? accountIn(value.value.account, account) : undefined;
}

/** An integer that is the extension itself, or its field of this name, or lies in its first or only part. */
function integerIn(value: unknown, field: string): bigint | undefined {
  if (typeof value === 'number' || typeof value === 'bigint') return BigInt(value);
  if (Array.isArray(value)) return integerIn(value[0], field);
  return isRecord(value) ? integerIn(value[field], field) : undefined;
}

function knownExtensions(extensions: Envelope['extensions'], account: Type): Partial<Envelope> {
  const known: Partial<Envelope> = {};
  for (const [name, { value, bytes }] of extensions) {
    if (/^Check(Mortality|Era)$/.test(name)) known.era = within(name, () => readEra(new Reader(bytes)));
    else if (name.endsWith('Nonce')) {
      const nonce = integerIn(value, 'nonce');
      if (nonce !== undefined) known.nonce = Number(nonce);
    } else if (/^Charge.*Payment$/.test(name)) known.tip = integerIn(value, 'tip');
    else if (/^Verify.*Signature$/.test(name)) known.signer = accountIn(value, account);
  }
  return known;
}

/** `bytes` begin with their length. Throws a `CodecError` that names the part that does not fit. */
export function readExtrinsic(schema: Schema, bytes: Uint8Array): Envelope {
  const reader = new Reader(bytes);
  const length = within('length', () => reader.length());
  if (length !== reader.remaining) {
    throw new CodecError(`the length prefix says ${length} bytes, and ${reader.remaining} follow`);
  }
  const first = within('version', () => reader.byte());
  const [kind, version] = [KINDS.get(first), first & 0x3f];
  if (!kind) {
    const problem = version === 4 || version === 5 ? 'has no such kind' : 'is not supported; 4 and 5 are';
    throw new CodecError(`the extrinsic begins with 0x${first.toString(16)}, and version ${version} ${problem}`);
  }
  const format = schema.extrinsic;
  const address = kind === 'signed' ? readPart('address', format.address, reader) : undefined;
  const signature = address && readPart('signature', format.signature, reader);
  const listVersion = kind === 'general' ? within('extensions', () => reader.byte()) : 0;
  const list = kind === 'bare' ? [] : format.extensionsByVersion.get(listVersion);
  if (!list) throw new CodecError(`the runtime has no version ${listVersion} of its transaction extensions`);
  const start = reader.position;
  const extensions = new Map(list.map(({ name, extra }) => [name, readPart(name, extra, reader)]));
  const call = bytes.subarray(reader.position);
  const known = knownExtensions(extensions, schema.account);
  return {
    ...known,
    version,
    kind,
    signer: address ? accountIn(address.value, schema.account) : known.signer,
    address,
    signature,
    extensions,
    extra: bytes.subarray(start, reader.position),
    call,
    callName: nameOfEncoded(schema.call, call),
  };
}

/** `undefined` for bytes that begin as no extrinsic does. It needs no metadata. */
export function kindOf(bytes: Uint8Array): Envelope['kind'] | undefined {
  const reader = new Reader(bytes);
  return orUndefined(() => (reader.length() > 0 ? KINDS.get(reader.byte()) : undefined));
}

/** As `readExtrinsic`, but of a signed extrinsic it decodes only the address. `undefined` for bytes that do not fit. */
export function signerAndCall(schema: Schema, bytes: Uint8Array): Pick<Envelope, 'signer' | 'call'> | undefined {
  return orUndefined(() => {
    const reader = new Reader(bytes);
    reader.length();
    if (KINDS.get(reader.byte()) !== 'signed') return readExtrinsic(schema, bytes);
    const { address, signature, extensions } = schema.extrinsic;
    const signer = accountIn(readPart('address', address, reader).value, schema.account);
    check(signature, reader, STORED);
    for (const { extra } of extensions) check(extra, reader, STORED);
    return { signer, call: bytes.subarray(reader.position) };
  });
}
