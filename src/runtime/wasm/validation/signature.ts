import { parseHex } from '../../../base/bytes.ts';
import type { Extension } from '../../../codec/metadata/schema.ts';
import { isValid } from '../../../codec/scale/check.ts';
import { Writer } from '../../../codec/scale/writer.ts';
import { isRecord } from '../../../codec/values.ts';
import type { BadlySigned } from '../../../primitives/bad-signature.ts';
import type { Envelope } from '../../../primitives/extrinsic.ts';
import type { Parent } from '../../../primitives/runtime.ts';
import type { Implicit } from '../../../primitives/signing.ts';
import type { WasmTransaction } from './transaction.ts';

type WriteImplicit = (writer: Writer, implicit: Implicit) => unknown;

const SCHEMES = ['Ed25519', 'Sr25519', 'Ecdsa'] as const;
const ACCOUNT_32_DIGITS = 66;

const WRITERS: Readonly<Record<string, WriteImplicit>> = {
  CheckSpecVersion: (writer, { specVersion }) => writer.integer(specVersion, 4),
  CheckTxVersion: (writer, { transactionVersion }) => writer.integer(transactionVersion, 4),
  CheckGenesis: (writer, { genesisHash }) => writer.hex(genesisHash),
  CheckMortality: (writer, { birthHash }) => writer.hex(birthHash),
  CheckEra: (writer, { birthHash }) => writer.hex(birthHash),
};

/** `undefined` if only the runtime knows what the extension adds. */
function writerOf({ name, implicit }: Extension, { extensions }: Envelope): WriteImplicit | undefined {
  if (isValid(implicit, new Uint8Array())) return () => {};
  const isOff = name === 'CheckMetadataHash' && extensions.get(name)?.bytes[0] === 0;
  return isOff ? (writer) => writer.byte(0) : WRITERS[name];
}

function signatureOf({ signer, signature }: Envelope): BadlySigned['signature'] {
  const { type, value } = isRecord(signature?.value) ? signature.value : { type: undefined, value: undefined };
  const scheme = SCHEMES.find((name) => name === type);
  const hex = typeof value === 'string' ? parseHex(value) : undefined;
  return scheme && hex && signer?.length === ACCOUNT_32_DIGITS ? { scheme, signature: hex, signer } : undefined;
}

/** How a signed extrinsic's payload is put together, if the metadata tells all of that. */
export function signingOf(parent: Parent, { envelope, birth }: WasmTransaction): BadlySigned | undefined {
  if (envelope?.kind !== 'signed' || birth > parent.number) return undefined;
  const { schema, version } = parent.runtime;
  const writers = schema.extrinsic.extensions.map((extension) => writerOf(extension, envelope));
  if (writers.includes(undefined)) return undefined;
  const { specVersion, genesisHash } = parent;
  return {
    era: envelope.era ?? null,
    birth,
    implicit: {
      specVersion,
      transactionVersion: version.transaction_version,
      genesisHash,
      birthHash: parent.hashAt(birth),
    },
    signature: signatureOf(envelope),
    payloadWith(implicit) {
      const writer = new Writer().raw(envelope.call).raw(envelope.extra);
      for (const write of writers) write?.(writer, implicit);
      return writer.finish();
    },
  };
}
