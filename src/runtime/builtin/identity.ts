import { metadata } from '@polkadot-api/substrate-bindings';
import { fromHex, type Hex, toHex } from '../../base/bytes.ts';
import { blake2_256 } from '../../crypto/hash.ts';
import type { RuntimeRecord } from '../../primitives/version.ts';
import { firstMetadata } from './metadata/first-metadata.ts';
import { SPEC_NAME } from './version.ts';

// A built-in runtime is known by its metadata without the text in it. Docs and type names can then change with no
// upgrade, no other genesis hash, and no harm to what was signed before.

function eraseText(node: unknown): void {
  if (typeof node !== 'object' || node === null) return;
  if ('docs' in node) node.docs = [];
  if ('typeName' in node) node.typeName = undefined;
  for (const inner of Object.values(node)) eraseText(inner);
}

/** The same for two metadata v15 exactly if they differ in nothing but docs and type names. */
export function identityOf(v15: Hex | Uint8Array): Hex {
  const decoded = metadata.dec(v15);
  eraseText(decoded);
  return toHex(blake2_256(metadata.enc(decoded)));
}

function marker(hash: Uint8Array): Uint8Array {
  return Buffer.concat([Buffer.from(SPEC_NAME), hash]);
}

/** Stands in `:code` after an upgrade, where Substrate keeps WebAssembly. Clients key their metadata caches by its hash. */
export function codeMarker(record: RuntimeRecord): Uint8Array {
  return marker(fromHex(identityOf(record.metadata[15])));
}

/** The first release hashed the metadata's hex text. */
export function genesisCodeMarker(ss58Prefix: number): Uint8Array {
  return marker(blake2_256(Buffer.from(toHex(firstMetadata(ss58Prefix)))));
}
