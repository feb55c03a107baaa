import WebSocket from 'ws';
import { type Channel, type ChannelListener, MAX_MESSAGE_BYTES } from './channel.ts';

const MESSAGE_TOO_BIG = 1009;
const TOO_MANY_REQUESTS = 429;
/** For a handshake that is refused for the rate, and names no time. */
const DEFAULT_RETRY_AFTER = '2';

export function dialWebSocket(url: URL, listener: ChannelListener): Channel {
  const socket = new WebSocket(url, { maxPayload: MAX_MESSAGE_BYTES, perMessageDeflate: false });
  const unsent: string[] = [];
  const channel: Channel = {
    send: (text) => void (socket.readyState === WebSocket.CONNECTING ? unsent.push(text) : socket.send(text)),
    close: () => socket.terminate(),
  };
  let failure: Error | undefined;
  let retryAfter: string | undefined;
  socket.on('unexpected-response', (_, { statusCode, headers }) => {
    failure = new Error(`it answered the handshake with HTTP ${statusCode}`);
    retryAfter = headers['retry-after'] ?? (statusCode === TOO_MANY_REQUESTS ? DEFAULT_RETRY_AFTER : undefined);
    socket.terminate();
  });
  socket.on('upgrade', ({ socket: stream }) =>
    socket.on('open', () => {
      // This listener runs before the one that puts the bytes together as messages.
      stream.prependListener('data', () => {
        channel.arrivingAt = performance.now();
      });
      for (const text of unsent.splice(0)) socket.send(text);
    }),
  );
  for (const event of ['message', 'ping', 'pong']) {
    socket.on(event, () => {
      channel.arrivingAt = undefined;
    });
  }
  socket.on('message', (data) => listener.onText(data.toString()));
  socket.on('error', (error) => {
    failure ??= error;
  });
  socket.on('close', (code) => {
    const reason = failure?.message || (failure && 'it cannot be dialled') || 'it closed the connection';
    if (code === MESSAGE_TOO_BIG || failure instanceof RangeError) listener.onClose(reason, 'tooLarge');
    else listener.onClose(reason, 'unreachable', retryAfter);
  });
  return channel;
}
