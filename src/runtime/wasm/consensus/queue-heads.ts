import { fromHex, type Hex, toHex } from '../../../base/bytes.ts';
import { Writer } from '../../../codec/scale/writer.ts';
import { blake2_256 } from '../../../crypto/hash.ts';
import type { ChainId } from '../../../primitives/messages.ts';
import type { BlockContext } from '../context.ts';
import { u32LE } from '../storage.ts';

// A parachain checks the messages in its inherent against the heads of their queues in the relay chain's state. A head
// is a hash chain over all that the queue has ever held.

/** What the block's inherent holds from one sender. */
export function messagesFrom({ inbox }: BlockContext, sender: ChainId): Hex[] {
  return inbox?.messages.filter(({ from }) => from === sender).map(({ data }) => data) ?? [];
}

/** `head`, and then the head after each message. `sentAt` is the number of a relay block. */
export function queueHeads(head: Hex, messages: readonly Hex[], sentAt: number): Hex[] {
  let last = head;
  const later = messages.map((data) => {
    const hash = blake2_256(new Writer().sized(fromHex(data)).finish());
    last = toHex(blake2_256(Buffer.concat([fromHex(last), u32LE(sentAt), hash])));
    return last;
  });
  return [head, ...later];
}

/** The inherent's downward messages, and then its sideways ones by sender in rising order. */
export function writeMessages(context: BlockContext, writer: Writer, sentAt: number): Writer {
  const writeFrom = (sender: ChainId): void => {
    const messages = messagesFrom(context, sender);
    writer.compact(messages.length);
    for (const data of messages) writer.integer(sentAt, 4).sized(fromHex(data));
  };
  writeFrom(null);
  const senders = [...new Set(context.inbox?.messages.flatMap(({ from }) => from ?? []))].sort((a, b) => a - b);
  writer.compact(senders.length);
  for (const sender of senders) {
    writer.integer(sender, 4);
    writeFrom(sender);
  }
  return writer;
}
