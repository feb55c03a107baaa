import { once } from 'node:events';
import { get } from 'node:http';
import { json } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { connect, until } from '../../support/rpc.ts';

// One subscription on a connection of its own, with the same face over both transports. A refusal rejects with an
// error that has its `code`.

/** An array is a repeated parameter, and a part with structure is JSON. */
export function queryString(params) {
  const textOf = (value) => (typeof value === 'string' ? value : JSON.stringify(value));
  const pairs = Object.entries(params).flatMap(([name, given]) => [given].flat().map((each) => [name, textOf(each)]));
  return String(new URLSearchParams(pairs));
}

async function overWebSocket(node, params, resumeAfter = undefined) {
  const rpc = await connect(node.url);
  onTestFinished(async () => void (await rpc.close()));
  const start = resumeAfter && { snapshot: false, after: resumeAfter };
  const { events } = await rpc.subscribe('ordered_v1_subscribe', { ...params, ...start });
  return { events, close: rpc.close, pause: () => rpc.socket.pause(), resume: () => rpc.socket.resume() };
}

/** It resumes as a browser does: with the first URL, and a header. `ids` has each event's id, if it had one. */
async function overEventStream(node, { map, ...params }, resumeAfter = undefined) {
  const url = `${node.httpUrl}/v1/${map ? `maps/${map}/` : ''}events?${queryString(params)}`;
  const request = get(url, { agent: false, headers: resumeAfter ? { 'last-event-id': resumeAfter } : {} });
  const [response] = await once(request, 'response');
  if (response.statusCode !== 200) throw Object.assign(new Error('the stream was refused'), await json(response));
  const [events, ids] = [[], []];
  let unfinished = '';
  response.setEncoding('utf8').on('data', (text) => {
    const messages = (unfinished + text).split('\n\n');
    unfinished = messages.pop();
    for (const message of messages.filter((each) => !each.startsWith(':'))) {
      events.push(JSON.parse(message.match(/^data: (.*)$/m)[1]));
      ids.push(message.match(/^id: (.*)$/m)?.[1]);
    }
  });
  const closed = new Promise((resolve) => response.on('error', () => {}).on('close', resolve));
  const close = () => request.destroy() && closed;
  onTestFinished(close);
  return { events, ids, response, closed, close, pause: () => response.pause(), resume: () => response.resume() };
}

export const TRANSPORTS = { WebSocket: overWebSocket, SSE: overEventStream };

export const untilCaughtUp = ({ events }) =>
  until(() => events.some(({ event }) => event === 'progress'), 'the reader to catch up');

/** Until the reader's last event is a whole one of this block. */
export const untilAt = ({ events }, { hash }) =>
  until(() => events.at(-1)?.block.hash === hash && events.at(-1).done !== false, 'the reader to reach a block');
