import { toHex } from '../../../../src/base/bytes.ts';
import { Writer } from '../../../../src/codec/scale/writer.ts';
import { shapeOf } from '../../../../src/codec/type.ts';
import { blake2_256 } from '../../../../src/crypto/hash.ts';
import { addressBytes, defaultBytes, plainExtension } from '../../../../src/runtime/wasm/dispatch/calls.ts';

/** An immortal extrinsic with no tip, for whatever transaction extensions the metadata lists. */
export function signCall({ schema, version, genesisHash }, signer, nonce: number, call: Uint8Array) {
  const [extra, implicit] = [new Writer(), new Writer()];
  for (const extension of schema.extrinsic.extensions) {
    const { name } = extension;
    if (name === 'CheckNonce') extra.compact(nonce);
    else extra.raw(plainExtension(extension.extra));
    if (name === 'CheckSpecVersion') implicit.integer(version.spec_version, 4);
    else if (name === 'CheckTxVersion') implicit.integer(version.transaction_version, 4);
    else if (name === 'CheckGenesis' || name === 'CheckMortality') implicit.hex(genesisHash);
    else implicit.raw(defaultBytes(extension.implicit));
  }
  const payload = Buffer.concat([call, extra.finish(), implicit.finish()]);
  const withType = shapeOf(schema.extrinsic.signature).kind === 'enum';
  const signature = signer.sign(payload.length > 256 ? blake2_256(payload) : payload, { withType });
  const address = addressBytes(schema, toHex(signer.addressRaw));
  return new Writer().sized(Buffer.concat([Uint8Array.of(0x84), address, signature, extra.finish(), call])).finish();
}
