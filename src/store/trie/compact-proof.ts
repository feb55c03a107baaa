import type { ByteString, Hex } from '../../base/bytes.ts';
import { ProofError } from '../errors.ts';
import { decodeNode } from './decode.ts';
import { FIRST_NIBBLE, HASH_LENGTH, nibbleAt, type StateVersion, substrateEncoding, type TrieNode } from './node.ts';

// The proofs that a runtime has its host check are not those of `state_getReadProof`. They list the nodes on the way to
// one key, from the root down, and leave out all that the verifier can work out: the value, and the hash of each next
// node. So the verifier walks down, puts the value in, and hashes its way back up to the root.

export interface EntryClaim {
  root: ByteString;
  proof: readonly ByteString[];
  key: Hex;
  value: ByteString;
  version: StateVersion;
  hash(bytes: ByteString): ByteString;
}

/** A branch on the way, the child that was taken, and whether that child lies within the branch. */
interface Step {
  branch: TrieNode;
  nibble: number;
  isInline: boolean;
}

/** `undefined` unless the proof is the way to the key, with no node to spare. */
function descend({ proof, key }: EntryClaim): { steps: Step[]; last: TrieNode } | undefined {
  const steps: Step[] = [];
  let [encoding, used, position] = [proof[0], 1, FIRST_NIBBLE];
  while (encoding !== undefined) {
    const node = decodeNode(encoding, { mayOmitLinks: true });
    if (!key.startsWith(node.path, position)) return undefined;
    position += node.path.length;
    if (position === key.length) return used === proof.length ? { steps, last: node } : undefined;
    const nibble = nibbleAt(key, position++);
    const link = node.children[nibble]?.merkle;
    if (link === undefined || link.length === HASH_LENGTH) return undefined;
    steps.push({ branch: node, nibble, isInline: link !== '' });
    encoding = link || proof[used++];
  }
  return undefined;
}

function rootOf(claim: EntryClaim): ByteString | undefined {
  const { value, version, hash } = claim;
  const way = descend(claim);
  // A leaf must have a value, so there the omitted value is an empty one.
  if (!way || way.last.value !== (way.last.children.length === 0 ? '' : undefined)) return undefined;
  const isHashed = version === 1 && value.length > HASH_LENGTH;
  let encoding = substrateEncoding({
    ...way.last,
    value: isHashed ? hash(value) : value,
    form: isHashed ? 'hashOnly' : 'inline',
  });
  for (const { branch, nibble, isInline } of way.steps.reverse()) {
    if (isInline && encoding.length > HASH_LENGTH) return undefined;
    const link = { id: 0, merkle: isInline ? encoding : hash(encoding) };
    encoding = substrateEncoding({ ...branch, children: branch.children.with(nibble, link) });
  }
  return hash(encoding);
}

/** Whether the proof shows that the trie with this root has the value under the key. */
export function provesEntry(claim: EntryClaim): boolean {
  try {
    return rootOf(claim) === claim.root;
  } catch (error) {
    if (error instanceof ProofError) return false;
    throw error;
  }
}
