import { createPrivateKey, createPublicKey, sign } from 'node:crypto';
import { compactAddLength, compactToU8a, hexToU8a, u8aConcat, u8aToHex } from '@polkadot/util';
import { blake2AsHex, blake2AsU8a, cryptoWaitReady } from '@polkadot/util-crypto';

// A wallet that signs in microseconds, for tests that need thousands of transactions or a deliberate mistake.

await cryptoWaitReady();

const PKCS8_ED25519 = '302e020100300506032b657004220420';

const littleEndian = (value, length) => Buffer.from(Uint32Array.of(value).buffer).subarray(0, length);

/** `period` is a power of two up to 4096. */
function encodeEra({ period, birth }) {
  return littleEndian((Math.log2(period) - 1) | ((birth % period) << 4), 2);
}

/** The ed25519 account with this number. */
export function signer(number: number) {
  const seed = Buffer.from(PKCS8_ED25519 + (number + 1).toString(16).padStart(64, '0'), 'hex');
  const key = createPrivateKey({ key: seed, format: 'der', type: 'pkcs8' });
  const publicKey = createPublicKey(key).export({ format: 'der', type: 'spki' }).subarray(-32);
  return {
    account: u8aToHex(publicKey),
    /** `era` is `{period, birth, hash}`. */
    sign(call: Uint8Array, { genesisHash, specVersion, transactionVersion = 1, nonce = 0, tip = 0n, era = undefined }) {
      const extra = u8aConcat(era ? encodeEra(era) : [0], compactToU8a(nonce), compactToU8a(tip));
      const versions = [specVersion, transactionVersion].map((version) => littleEndian(version, 4));
      const payload = u8aConcat(call, extra, ...versions, hexToU8a(genesisHash), hexToU8a(era?.hash ?? genesisHash));
      const signature = sign(null, payload.length > 256 ? blake2AsU8a(payload) : payload, key);
      const bytes = compactAddLength(u8aConcat([0x84, 0], publicKey, [0], signature, extra, call));
      return {
        bytes,
        payload,
        hash: blake2AsHex(bytes),
        get hex() {
          return u8aToHex(bytes);
        },
      };
    },
  };
}
