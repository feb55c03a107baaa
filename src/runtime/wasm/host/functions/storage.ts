import { type ByteString, digitsToByteString, type Hex, toHex, writeByteString } from '../../../../base/bytes.ts';
import type { Call, Environment, HostFunctions } from '../call.ts';
import { Trap } from '../errors.ts';
import type { Span } from '../memory.ts';
import { NONE, SOME, u32String } from '../scale-strings.ts';
import type { Removal, TrieOverlay } from '../storage/trie-overlay.ts';
import { stateVersionFrom } from './trie.ts';

/** The roots of child tries stand under this prefix, where a runtime may not write. */
const CHILD_STORAGE = toHex(Buffer.from(':child_storage:'));

const NOTHING_REMOVED: Removal = { visited: 0, isComplete: true };

const bytesOf = (hex: Hex): ByteString => digitsToByteString(hex.slice(2));

/** A `KillStorageResult`. */
function encodeRemoval({ visited, isComplete }: Removal): ByteString {
  return (isComplete ? '\x00' : '\x01') + u32String(visited);
}

export function storageFunctions(env: Environment): HostFunctions {
  const top = () => env.call().overlay;
  const child = (id: Span) => top().child(env.memory.readHex(id));

  const get = (trie: TrieOverlay, key: Span) => env.memory.writeOption(trie.get(env.memory.readHex(key)));
  const exists = (trie: TrieOverlay, key: Span) => trie.has(env.memory.readHex(key));

  /** Answers with the length after the offset, however much of that fits the target. */
  function read(trie: TrieOverlay, key: Span, target: Span, offset: number): Span {
    const rest = trie.get(env.memory.readHex(key))?.slice(offset >>> 0);
    if (rest === undefined) return env.memory.write(NONE);
    const room = env.memory.read(target);
    if (room.length > 0) writeByteString(rest.slice(0, room.length), room);
    return env.memory.write(SOME + u32String(rest.length));
  }

  function nextKey(trie: TrieOverlay, key: Span): Span {
    const next = trie.nextKey(env.memory.readHex(key));
    return env.memory.writeOption(next && bytesOf(next));
  }

  /** `limit` is an `Option<u32>`. */
  function clear(trie: TrieOverlay, prefix: Hex, limit?: Span): Removal {
    const bytes = limit === undefined ? Buffer.of(0) : env.memory.read(limit);
    const isSome = bytes[0] === 1 && bytes.length >= 5;
    if (!isSome && bytes[0] !== 0) throw new Trap('the runtime passed a limit that is not an Option<u32>');
    const call = env.call();
    return trie.clearPrefix(prefix, isSome ? bytes.readUInt32LE(1) : undefined, () => call.checkDeadline());
  }

  function clearTop(span: Span, limit?: Span): Removal {
    const prefix = env.memory.readHex(span);
    const coversChildren = prefix.startsWith(CHILD_STORAGE) || CHILD_STORAGE.startsWith(prefix);
    return coversChildren ? NOTHING_REMOVED : clear(top(), prefix, limit);
  }

  /** Without a value it removes the key. */
  function write(call: Call, trie: TrieOverlay, how: 'set' | 'append', keySpan: Span, valueSpan?: Span): void {
    const key = env.memory.readHex(keySpan);
    const value = valueSpan === undefined ? undefined : env.memory.readByteString(valueSpan);
    call.countWrite(key.length + (value?.length ?? 0));
    if (trie === call.overlay && key.startsWith(CHILD_STORAGE)) return;
    if (how === 'append') trie.append(key, value ?? '');
    else trie.set(key, value);
  }

  function writeTop(how: 'set' | 'append', key: Span, value?: Span): void {
    const call = env.call();
    write(call, call.overlay, how, key, value);
  }

  const writeChild = (id: Span, key: Span, value?: Span) => write(env.call(), child(id), 'set', key, value);

  function closeTransaction(how: 'commit' | 'rollback'): void {
    const call = env.call();
    if (call.openTransactions === 0) throw new Trap(`the runtime has no open storage transaction to ${how}`);
    call.openTransactions--;
    call.overlay[how]();
  }

  const root = (version: number) => env.memory.write(bytesOf(top().root(stateVersionFrom(version))));
  const childRoot = (id: Span, version: number) =>
    env.memory.write(bytesOf(top().childRoot(env.memory.readHex(id), stateVersionFrom(version))));

  return {
    storage_get_version_1: (key: Span) => get(top(), key),
    storage_exists_version_1: (key: Span) => exists(top(), key),
    storage_read_version_1: (key: Span, target: Span, offset: number) => read(top(), key, target, offset),
    storage_next_key_version_1: (key: Span) => nextKey(top(), key),
    storage_set_version_1: (key: Span, value: Span) => writeTop('set', key, value),
    storage_clear_version_1: (key: Span) => writeTop('set', key),
    storage_append_version_1: (key: Span, item: Span) => writeTop('append', key, item),
    storage_clear_prefix_version_1: (prefix: Span) => clearTop(prefix),
    storage_clear_prefix_version_2: (prefix: Span, limit: Span) =>
      env.memory.write(encodeRemoval(clearTop(prefix, limit))),
    storage_root_version_1: () => root(0),
    storage_root_version_2: root,
    storage_changes_root_version_1: () => env.memory.write(NONE),

    storage_start_transaction_version_1() {
      const call = env.call();
      call.openTransactions++;
      call.overlay.begin();
    },
    storage_commit_transaction_version_1: () => closeTransaction('commit'),
    storage_rollback_transaction_version_1: () => closeTransaction('rollback'),

    default_child_storage_get_version_1: (id: Span, key: Span) => get(child(id), key),
    default_child_storage_exists_version_1: (id: Span, key: Span) => exists(child(id), key),
    default_child_storage_read_version_1: (id: Span, key: Span, target: Span, offset: number) =>
      read(child(id), key, target, offset),
    default_child_storage_next_key_version_1: (id: Span, key: Span) => nextKey(child(id), key),
    default_child_storage_set_version_1: writeChild,
    default_child_storage_clear_version_1: writeChild,
    default_child_storage_clear_prefix_version_1: (id: Span, prefix: Span) =>
      clear(child(id), env.memory.readHex(prefix)),
    default_child_storage_clear_prefix_version_2: (id: Span, prefix: Span, limit: Span) =>
      env.memory.write(encodeRemoval(clear(child(id), env.memory.readHex(prefix), limit))),
    default_child_storage_storage_kill_version_1: (id: Span) => clear(child(id), '0x'),
    default_child_storage_storage_kill_version_2: (id: Span, limit: Span) => clear(child(id), '0x', limit).isComplete,
    default_child_storage_storage_kill_version_3: (id: Span, limit: Span) =>
      env.memory.write(encodeRemoval(clear(child(id), '0x', limit))),
    default_child_storage_root_version_1: (id: Span) => childRoot(id, 0),
    default_child_storage_root_version_2: childRoot,
  };
}
