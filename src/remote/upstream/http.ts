import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { isRecord } from '../../codec/values.ts';
import { parsed } from './answers.ts';
import { type Channel, type ChannelListener, MAX_MESSAGE_BYTES } from './channel.ts';

/** A refusal by HTTP status as a JSON-RPC error. Its body is often a page, or an error that names no request. */
function refusal(request: string, { statusCode, statusMessage, headers }: IncomingMessage, body: string): string {
  const [asked, answer] = [parsed(request), parsed(body)];
  const given = isRecord(answer) && isRecord(answer.error) ? answer.error : {};
  const wait = headers['retry-after'] && { data: { retry_after: headers['retry-after'] } };
  const error = { code: statusCode, message: `HTTP ${statusCode} ${statusMessage}`, ...given, ...wait };
  return JSON.stringify({ id: isRecord(asked) ? asked.id : null, error });
}

/** Each text is one POST. */
export function dialHttp(url: URL, listener: ChannelListener): Channel {
  const { Agent, request } = url.protocol === 'https:' ? https : http;
  const agent = new Agent({ keepAlive: true });
  const fail = (error: Error): void => listener.onClose(error.message || 'it cannot be dialled', 'unreachable');

  function receive(text: string, response: IncomingMessage): void {
    const chunks: Buffer[] = [];
    let bytes = 0;
    response.on('error', fail).on('data', (chunk: Buffer) => {
      channel.arrivingAt = performance.now();
      bytes += chunk.length;
      if (bytes <= MAX_MESSAGE_BYTES) chunks.push(chunk);
      else listener.onClose(`it sent an answer of over ${MAX_MESSAGE_BYTES} bytes`, 'tooLarge');
    });
    response.on('end', () => {
      const body = Buffer.concat(chunks).toString();
      listener.onText(response.statusCode === 200 ? body : refusal(text, response, body));
    });
  }

  const options = { method: 'POST', agent, headers: { 'content-type': 'application/json' } };
  const channel: Channel = {
    lacksNotifications: true,
    send: (text) =>
      void request(url, options, (response) => receive(text, response))
        .on('error', fail)
        .end(text),
    close: () => agent.destroy(),
  };
  return channel;
}
