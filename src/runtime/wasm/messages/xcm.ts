import { toHex } from '../../../base/bytes.ts';
import type { Schema } from '../../../codec/metadata/schema.ts';
import { check, STORED } from '../../../codec/scale/check.ts';
import { Reader } from '../../../codec/scale/reader.ts';
import { orUndefined } from '../../../codec/type.ts';
import type { ChainId, OutboundMessage } from '../../../primitives/messages.ts';

/** The first byte of a sideways message: XCMs end to end, the queue's own signals, or XCMs each after its length. */
const [CONCATENATED, SIGNALS, SIZED] = [0, 2, 3];

export function wholeXcm(to: ChainId, data: Uint8Array): OutboundMessage {
  return { to, data: toHex(data), spans: [[0, data.length]] };
}

/** What cannot be told apart counts as one XCM. */
export function pageOfXcms({ xcm }: Schema, to: number, data: Uint8Array): OutboundMessage {
  const reader = new Reader(data);
  const format = orUndefined(() => reader.byte());
  const readEnd = (): number => {
    if (format === CONCATENATED && xcm) check(xcm, reader, STORED);
    else reader.skip(reader.remaining);
    return reader.position;
  };
  const spans: OutboundMessage['spans'] = [];
  while (format !== SIGNALS && reader.remaining > 0) {
    const length = format === SIZED ? orUndefined(() => reader.length()) : undefined;
    const start = reader.position;
    reader.position = Math.min(data.length, length === undefined ? (orUndefined(readEnd) ?? Infinity) : start + length);
    spans.push([start, reader.position]);
  }
  return { to, data: toHex(data), spans };
}
