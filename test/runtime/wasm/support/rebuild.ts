import { Reader } from '../../../../src/codec/scale/reader.ts';
import { Writer } from '../../../../src/codec/scale/writer.ts';
import { unpack } from '../../../../src/runtime/wasm/host/unpack.ts';

const SECTION = 'runtime_version';

/** The same runtime, unpacked, with a higher spec version in the section from which nodes read that. */
export function withRaisedVersion(code: Uint8Array, by = 1) {
  const bytes = Buffer.from(unpack(code));
  const name = new Writer().byte(SECTION.length).raw(Buffer.from(SECTION)).finish();
  const reader = new Reader(bytes, bytes.lastIndexOf(name) + name.length);
  // The spec name, the implementation's name and the authoring version come first.
  for (let names = 2; names > 0; names--) reader.skip(reader.length());
  const at = reader.position + 4;
  bytes.writeUInt32LE(bytes.readUInt32LE(at) + by, at);
  return bytes;
}
