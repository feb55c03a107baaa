import { type Hex, toHex } from '../base/bytes.ts';
import type { SignatureCheck } from '../crypto/verifier.ts';
import type { Era } from './era.ts';
import { ZERO_HASH } from './header.ts';
import type { Parent, Verify } from './runtime.ts';
import { type Implicit, signedMessage } from './signing.ts';
import type { SignatureFault } from './transaction.ts';

// A signature shows only whether it fits a payload, so the cause of a bad one is found by trying the usual mistakes.

const OTHER_CHAINS: Readonly<Record<string, Hex>> = {
  Polkadot: '0x91b171bb158e2d3848fa23a9f1c25182fb8e20313b2c1eb49219da7a70ce90c3',
  Kusama: '0xb0a8d493285c2df73290dfb7e61f870f17b41801197a149ca93654499ea3dafe',
  Westend: '0xe143f23803ac50e8f6f8e62695d1ce9e4e1d68aa36c1cd2cfd15340213f3423e',
  Paseo: '0x77afd6190f1554ad45fd0d31aee62aacc33c6db0ea801129acb813f913e0764f',
  'Polkadot Asset Hub': '0x68d56f15f85d3136970ec16946040bc1752654e906147f7e43e9d539d7c3de2f',
  'Kusama Asset Hub': '0x48239ef607d7928874027a43a67689209727dfb3d3dc5e5b03a39bdc2eda771a',
  'Westend Asset Hub': '0x67f9723393ef76214df0118c34bbbd3dbebc8ed46a10973a8c969d48fe7598c9',
  'Paseo Asset Hub': '0xd6eec26135305a8ad257a20d003357284c8aa03d0bdb2b357ab0a22371e11ef2',
  'no chain (all zeros)': ZERO_HASH,
};

const PAST_ERAS_TRIED = 64;
const PAST_VERSIONS_TRIED = 8;

type Finding = Omit<SignatureFault, 'signingPayload'>;

/** A transaction whose signature does not fit what the chain expects. */
export interface BadlySigned {
  era: Era;
  birth: number;
  implicit: Implicit;
  /** `undefined` for a scheme that only the runtime can check. */
  signature: Omit<SignatureCheck, 'message'> | undefined;
  payloadWith(implicit: Implicit): Uint8Array;
}

function* mistakes({ era, implicit, birth }: BadlySigned, parent: Parent): Generator<[Partial<Implicit>, Finding]> {
  const { specVersion, genesisHash, transactionVersion } = implicit;
  for (let run = 1; era && run <= PAST_ERAS_TRIED && birth >= run * era.period; run++) {
    const past = birth - run * era.period;
    const death = past + era.period;
    const reason = `it has expired: its era began at block ${past} and ended with block ${death - 1}, and the chain is at ${parent.number}; sign it again`;
    yield [{ birthHash: parent.hashAt(past) }, { reason, era: { birth: past, death } }];
  }
  for (let version = specVersion + 1; version >= Math.max(0, specVersion - PAST_VERSIONS_TRIED); version--) {
    const reason = `it was signed for spec version ${version}, and the chain is at ${specVersion}; sign it again`;
    if (version !== specVersion) yield [{ specVersion: version }, { reason }];
  }
  for (const version of [transactionVersion - 1, transactionVersion + 1].filter((each) => each >= 0)) {
    yield [
      { transactionVersion: version },
      { reason: `it was signed for transaction version ${version}, and the chain has ${transactionVersion}` },
    ];
  }
  for (const [name, hash] of Object.entries(OTHER_CHAINS)) {
    const reason = `it was signed with the genesis hash of ${name}; this chain's is ${genesisHash}`;
    yield [{ genesisHash: hash, birthHash: hash }, { reason }];
    yield [{ genesisHash: hash }, { reason }];
  }
  const reason = `it was signed with the wrong block hash for its era, which needs that of block ${birth}`;
  yield [{ birthHash: era ? genesisHash : parent.hash }, { reason }];
}

export async function explainBadSignature(
  transaction: BadlySigned,
  parent: Parent,
  verify: Verify,
): Promise<SignatureFault> {
  const { signature, implicit, payloadWith } = transaction;
  const payload = toHex(payloadWith(implicit));
  // Listed first, since the chain may move on while the checks run.
  for (const [mistake, finding] of signature ? [...mistakes(transaction, parent)] : []) {
    const message = signedMessage(payloadWith({ ...implicit, ...mistake }));
    if (signature && (await verify({ ...signature, message }))) return { ...finding, signingPayload: payload };
  }
  const reason =
    `its signature does not match: it was made by another key or for another payload, such as one with another chain's genesis hash (this chain's is ${implicit.genesisHash}). ` +
    'Compare signingPayload with what the wallet signed; one over 256 bytes is signed by its BLAKE2-256 hash';
  return { reason, signingPayload: payload };
}
