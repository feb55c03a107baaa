import { type Hex, toByteString, toHex } from '../../../../base/bytes.ts';
import { reduceScalars } from '../../../../crypto/ecdsa.ts';
import { blake2_256 } from '../../../../crypto/hash.ts';
import type { Environment, HostFunctions } from '../call.ts';
import { Trap } from '../errors.ts';
import type { Span } from '../memory.ts';
import { StandIn } from '../storage/stand-in.ts';

/** The variants of the runtime's `EcdsaVerifyError`. */
const RECOVERY_FAILURES = ['BadRS', 'BadV', 'BadSignature'];

type Check = (signature: number, message: Span, key: number) => boolean;

export function cryptoFunctions(env: Environment): HostFunctions {
  const { signatures } = env.host;
  const hexAt = (address: number, length: number): Hex => toHex(env.memory.at(address, length));

  /** Version 1 of the ECDSA functions takes scalars past the group's order. */
  const ecdsaSignatureAt = (address: number, version: 1 | 2): Hex =>
    version === 1 ? toHex(reduceScalars(env.memory.at(address, 65))) : hexAt(address, 65);

  const verify =
    (scheme: 'Ed25519' | 'Sr25519'): Check =>
    (signature, message, key) =>
      signatures.verify(
        { scheme, signature: hexAt(signature, 64), message: env.memory.readHex(message), signer: hexAt(key, 32) },
        env.call(),
      );

  function isEcdsaSigner(signature: Hex, digest: Hex, keyAddress: number): boolean {
    const key = env.memory.at(keyAddress, 33);
    if (signatures.isWaived(signature, toHex(blake2_256(key)), env.call())) return true;
    // Unlike the functions that recover a key, these do not take Ethereum's form of the recovery id.
    if (Number.parseInt(signature.slice(-2), 16) > 3) return false;
    const recovery = signatures.recover(signature, digest);
    return typeof recovery !== 'string' && key.equals(recovery.compressed);
  }

  const verifyEcdsa =
    (version: 1 | 2): Check =>
    (signature, message, key) =>
      isEcdsaSigner(ecdsaSignatureAt(signature, version), toHex(blake2_256(env.memory.read(message))), key);

  const recover = (form: 'full' | 'compressed', version: 1 | 2) => (signature: number, digest: number) => {
    const signer = signatures.waivedSigner(hexAt(signature, 65), env.call());
    if (signer) {
      env.standIn = new StandIn(env.memory, signer, form);
      return env.memory.write(`\x00${toByteString(env.standIn.key)}`);
    }
    const recovery = signatures.recover(ecdsaSignatureAt(signature, version), hexAt(digest, 32));
    if (typeof recovery !== 'string') return env.memory.write(`\x00${toByteString(recovery[form])}`);
    return env.memory.write(String.fromCharCode(1, RECOVERY_FAILURES.indexOf(recovery)));
  };

  /** A batch is checked as it comes. */
  const inBatch =
    (check: Check): Check =>
    (signature, message, key) => {
      const isValid = check(signature, message, key);
      const call = env.call();
      if (call.isBatchValid) call.isBatchValid = isValid;
      return isValid;
    };

  /** The node has no keystore. */
  const noKeys = (): Span => env.memory.write('\x00');

  return {
    crypto_ed25519_verify_version_1: verify('Ed25519'),
    crypto_sr25519_verify_version_1: verify('Sr25519'),
    crypto_sr25519_verify_version_2: verify('Sr25519'),
    crypto_ecdsa_verify_version_1: verifyEcdsa(1),
    crypto_ecdsa_verify_version_2: verifyEcdsa(2),
    crypto_ecdsa_verify_prehashed_version_1: (signature: number, digest: number, key: number) =>
      isEcdsaSigner(hexAt(signature, 65), hexAt(digest, 32), key),

    crypto_secp256k1_ecdsa_recover_version_1: recover('full', 1),
    crypto_secp256k1_ecdsa_recover_version_2: recover('full', 2),
    crypto_secp256k1_ecdsa_recover_compressed_version_1: recover('compressed', 1),
    crypto_secp256k1_ecdsa_recover_compressed_version_2: recover('compressed', 2),

    crypto_start_batch_verify_version_1() {
      env.call().isBatchValid = true;
    },
    crypto_ed25519_batch_verify_version_1: inBatch(verify('Ed25519')),
    crypto_sr25519_batch_verify_version_1: inBatch(verify('Sr25519')),
    crypto_ecdsa_batch_verify_version_1: inBatch(verifyEcdsa(2)),
    crypto_finish_batch_verify_version_1() {
      const call = env.call();
      const { isBatchValid } = call;
      if (isBatchValid === undefined)
        throw new Trap('the runtime finished a batch of signatures that it had not started');
      call.isBatchValid = undefined;
      return isBatchValid;
    },

    crypto_ed25519_public_keys_version_1: noKeys,
    crypto_sr25519_public_keys_version_1: noKeys,
    crypto_ecdsa_public_keys_version_1: noKeys,
  };
}
