import { bnToU8a, compactAddLength, compactToU8a, hexToU8a, u8aConcat, u8aToHex } from '@polkadot/util';
import { blake2AsU8a } from '@polkadot/util-crypto';
import { httpCall } from './rpc.ts';

// Immortal extrinsics put together by hand: far cheaper than polkadot.js, and free to hold any signature.

export const SCHEMES = { ed25519: 0, sr25519: 1, ecdsa: 2 };

/** What a signature covers of the chain. */
export async function signingContext(httpUrl) {
  const { specVersion, transactionVersion } = await httpCall(httpUrl, 'state_getRuntimeVersion');
  const genesis = hexToU8a(await httpCall(httpUrl, 'chain_getBlockHash', [0]));
  return u8aConcat(
    bnToU8a(specVersion, { bitLength: 32 }),
    bnToU8a(transactionVersion, { bitLength: 32 }),
    genesis,
    genesis,
  );
}

export const remark = (bytes) => u8aConcat([0, 0], compactAddLength(Uint8Array.from(bytes)));

/** `sign` gets the message, and gives the bare signature. `afterTip` is for a runtime with more extensions. */
export function extrinsic(context, { account, scheme, sign }, call, { nonce = 0, tip = 0, afterTip = [] } = {}) {
  const extra = u8aConcat([0], compactToU8a(nonce), compactToU8a(tip), afterTip);
  const payload = u8aConcat(call, extra, context);
  const signature = sign(payload.length > 256 ? blake2AsU8a(payload) : payload);
  return u8aToHex(compactAddLength(u8aConcat([0x84, 0], account, [SCHEMES[scheme]], signature, extra, call)));
}

/** A polkadot.js key pair as such a signer. */
export const signerOf = (pair) => ({
  account: pair.addressRaw,
  scheme: pair.type,
  sign: (message) => pair.sign(message),
});
