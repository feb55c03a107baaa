import { requestText } from './rpc.ts';

interface Socket {
  send(text: string): void;
  close(): void;
  /** Only `ws` has it. Its `close` waits for a peer that may be gone. */
  terminate?(): void;
  addEventListener(
    type: 'open' | 'close' | 'error' | 'message',
    listener: (event: { type: string; data?: unknown }) => void,
  ): void;
}

/** A WebSocket cannot be told to wait, so a reader this far behind hangs up and resumes later. */
const MAX_UNREAD = { messages: 1000, characters: 64 << 20 };
/** A connection can die unseen. After one such silence the node is asked something, and after two it is given up. */
const SILENCE_MS = 15_000;

async function connect(url: string): Promise<Socket> {
  // Node 20 has no WebSocket of its own.
  const scope: { WebSocket?: new (url: string) => Socket; setTimeout: unknown } = globalThis;
  const WebSocketClass: new (url: string) => Socket = scope.WebSocket ?? (await import('ws')).WebSocket;
  return new WebSocketClass(url);
}

/** Sends `requests` on a new connection, and gives its messages until it ends. */
export async function* messages(
  url: string,
  requests: readonly string[],
  signal: AbortSignal | undefined,
): AsyncGenerator<string> {
  const socket = await connect(url);
  const unread: string[] = [];
  let [unreadCharacters, silences, hasOpened, hasEnded] = [0, 0, false, false];
  let wake = (): void => {};
  const hangUp = (): void => {
    if (hasEnded) return;
    hasEnded = true;
    clearInterval(timer);
    if (socket.terminate) socket.terminate();
    else socket.close();
    wake();
  };
  const timer = setInterval(() => {
    if (++silences > 2) hangUp();
    else if (silences === 2 && hasOpened) socket.send(requestText('system_name', []));
  }, SILENCE_MS);
  socket.addEventListener('open', () => {
    hasOpened = true;
    for (const request of requests) socket.send(request);
  });
  socket.addEventListener('message', ({ data }) => {
    if (hasEnded) return;
    const text = String(data);
    silences = 0;
    unreadCharacters += text.length;
    if (unread.push(text) >= MAX_UNREAD.messages || unreadCharacters > MAX_UNREAD.characters) hangUp();
    wake();
  });
  socket.addEventListener('close', hangUp);
  socket.addEventListener('error', hangUp);
  signal?.addEventListener('abort', hangUp);
  try {
    while (!signal?.aborted && (!hasEnded || unread.length > 0)) {
      const text = unread.shift();
      if (text === undefined) {
        await new Promise<void>((resolve) => {
          wake = resolve;
        });
      } else {
        unreadCharacters -= text.length;
        yield text;
      }
    }
  } finally {
    signal?.removeEventListener('abort', hangUp);
    hangUp();
  }
}
