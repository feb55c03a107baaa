import { type Hex, toHex } from '../base/bytes.ts';
import type { ChainIdentity } from '../chain/identity.ts';
import { decode } from '../codec/scale/scale.ts';
import { Writer } from '../codec/scale/writer.ts';
import { isRecord } from '../codec/values.ts';
import { blake2_256, keccak } from '../crypto/hash.ts';
import { type Header, headerType } from '../primitives/header.ts';
import { orderedRoot } from '../store/trie/root.ts';
import { readBytes, readHash, readList, readNumber, readRecord, readText } from './upstream/answers.ts';
import { isFault, UpstreamError } from './upstream/errors.ts';
import type { Upstream } from './upstream/upstream.ts';

/** A header with the hash that it was found to have. */
export interface HashedHeader {
  readonly number: number;
  readonly hash: Hex;
  readonly header: Header;
  readonly encodedHeader: Uint8Array;
}

/** A block whose extrinsics match the header's root. */
export interface FetchedBlock extends HashedHeader {
  readonly extrinsics: readonly Uint8Array[];
}

const HEADER_FIELDS = ['parentHash', 'number', 'stateRoot', 'extrinsicsRoot', 'digest'];

/** Reads a header in the JSON form of Substrate's RPC. */
export function readHeader(answer: unknown): HashedHeader {
  const { parentHash, number, stateRoot, extrinsicsRoot, digest } = readRecord(answer);
  const logs = readList(readRecord(digest).logs);
  const writer = new Writer().hex(readHash(parentHash)).compact(readNumber(number));
  writer.hex(readHash(stateRoot)).hex(readHash(extrinsicsRoot)).compact(logs.length);
  for (const log of logs) writer.raw(readBytes(log));
  const encodedHeader = writer.finish();
  const header = decode(headerType, encodedHeader);
  return { number: header.number, hash: toHex(blake2_256(encodedHeader)), header, encodedHeader };
}

function known(answer: unknown, block: number | Hex): unknown {
  if (answer === null) throw new UpstreamError('unknownBlock', `does not have block ${block}`);
  return answer;
}

function headerWithHash(answer: unknown, hash: Hex): HashedHeader {
  const found = readHeader(answer);
  if (found.hash === hash) return found;
  const ownField = Object.keys(readRecord(answer)).find((field) => !HEADER_FIELDS.includes(field));
  let cause = ownField ? `; it has a form of its own, with the field ${JSON.stringify(ownField)}` : '';
  if (toHex(keccak(found.encodedHeader, 256)) === hash)
    cause = '; the chain uses Keccak, and this node only BLAKE2-256';
  throw new RangeError(`the header does not have the hash ${hash}${cause}`);
}

/** No proof covers a number's hash, so the upstream is trusted. */
export function fetchHash(upstream: Upstream, number: number): Promise<Hex> {
  return upstream.request('chain_getBlockHash', [number], (answer) => readHash(known(answer, number)));
}

/** Rejects with the fault `unknownBlock` if there is none. */
export async function fetchHeader(upstream: Upstream, block: number | Hex): Promise<HashedHeader> {
  const hash = typeof block === 'number' ? await fetchHash(upstream, block) : block;
  const found = await upstream.request('chain_getHeader', [hash], (answer) =>
    headerWithHash(known(answer, hash), hash),
  );
  return withNumber(upstream, found, block);
}

/** Rejects with the fault `unknownBlock` if there is none. */
export async function fetchBlock(upstream: Upstream, block: number | Hex): Promise<FetchedBlock> {
  const hash = typeof block === 'number' ? await fetchHash(upstream, block) : block;
  const found = await upstream.request('chain_getBlock', [hash], (answer) => {
    const content = readRecord(readRecord(known(answer, hash)).block);
    const hashed = headerWithHash(content.header, hash);
    const extrinsics = readList(content.extrinsics).map(readBytes);
    // The trie version of this root depends on the runtime. Accepting both is safe, since no other body gives the root
    // in either version.
    if (!([0, 1] as const).some((version) => orderedRoot(extrinsics, version) === hashed.header.extrinsics_root))
      throw new RangeError(`the body of block ${hashed.number} does not have the header's extrinsics root`);
    return { ...hashed, extrinsics };
  });
  return withNumber(upstream, found, block);
}

function withNumber<Found extends HashedHeader>(upstream: Upstream, found: Found, asked: number | Hex): Found {
  if (typeof asked !== 'number' || found.number === asked) return found;
  throw upstream.distrust(`gave block ${found.number} for the number ${asked}`);
}

/** The upstream is trusted for which block is final. */
export function fetchFinalizedHash(upstream: Upstream): Promise<Hex> {
  return upstream.request('chain_getFinalizedHead', [], readHash);
}

/** Whether the chain that the upstream calls its own holds this block. */
export async function isCanonical(upstream: Upstream, { number, hash }: HashedHeader): Promise<boolean> {
  return (await unlessUnknown(fetchHash(upstream, number))) === hash;
}

export function unlessUnknown<T>(fetching: Promise<T>): Promise<T | undefined> {
  return fetching.catch((error: unknown) => {
    if (isFault(error, 'unknownBlock')) return undefined;
    throw error;
  });
}

function readChainType(answer: unknown): ChainIdentity['chainType'] {
  return isRecord(answer) ? { Custom: readText(answer.Custom) } : readText(answer);
}

/** What the chain calls itself. No hash covers this. */
export async function fetchIdentity(upstream: Upstream): Promise<ChainIdentity> {
  const [name, properties, chainType] = await Promise.all([
    upstream.request('system_chain', [], readText),
    upstream.request('system_properties', [], (answer) => readRecord(answer ?? {})),
    upstream.request('system_chainType', [], readChainType).catch((error: unknown) => {
      if (isFault(error, 'unsupported', 'refused')) return 'Live';
      throw error;
    }),
  ]);
  return { name, id: name.toLowerCase().replace(/[^a-z0-9]+/g, '_'), chainType, properties };
}
