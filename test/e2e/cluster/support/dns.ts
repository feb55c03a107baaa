import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { onTestFinished } from 'vitest';

const HEADER_BYTES = 12;
const TYPE_A = 1;
/** The question's name, type A, class IN, ten seconds to live, 127.0.0.1. */
const LOOPBACK_RECORD = Buffer.from('c00c000100010000000a00047f000001', 'hex');

/** Stands in for Docker's DNS, on loopback: every name is 127.0.0.1. Gives its port. */
export async function startDns() {
  const socket = createSocket('udp4', (query, { port, address }) => {
    const end = query.indexOf(0, HEADER_BYTES) + 5;
    const records = query.readUInt16BE(end - 4) === TYPE_A ? [LOOPBACK_RECORD] : [];
    const header = Buffer.from([query[0], query[1], 0x81, 0x80, 0, 1, 0, records.length, 0, 0, 0, 0]);
    socket.send(Buffer.concat([header, query.subarray(HEADER_BYTES, end), ...records]), port, address);
  });
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void socket.close());
  return socket.address().port;
}
