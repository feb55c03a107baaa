import { blake2AsHex } from '@polkadot/util-crypto';
import { connect } from '../../../support/rpc.ts';

// A scene puts the same questions to either node, and its transcript holds the answers by `method: label`.

/** Longer answers, such as metadata and code, are kept as their length and hash. */
const MAX_RESULT_LENGTH = 1200;

function shortened(value) {
  const text = JSON.stringify(value);
  if (text.length <= MAX_RESULT_LENGTH) return value;
  if (typeof value === 'string' || value.length > 40) return `<${text.length} characters, ${blake2AsHex(text, 64)}>`;
  if (Array.isArray(value)) return value.map(shortened);
  return Object.fromEntries(Object.entries(value).map(([name, member]) => [name, shortened(member)]));
}

const withoutBacktrace = (_key, value) => (typeof value === 'string' ? value.split('WASM backtrace')[0] : value);

const errorOf = ({ code, message, data }) => ({ error: { code, message, data } });

export async function openTranscript(node) {
  const rpc = await connect(node.url);
  const answers = new Map();
  const notificationNames = new Map();
  rpc.socket.on('message', (data) => {
    const { method, params } = JSON.parse(data.toString());
    if (params) notificationNames.set(params.subscription, method);
  });

  /** `answer` may be a function, which is called when the transcript closes. */
  function note(question, answer) {
    if (answers.has(question)) throw new Error(`"${question}" is asked twice`);
    answers.set(question, answer);
  }

  /** Notes what `keep` leaves of the result, or the error, and gives the whole result. */
  async function ask(method, label, params = [], keep = (result) => result) {
    const { result, error } = await rpc.call(method, params).then((result) => ({ result }), errorOf);
    note(`${method}: ${label}`, error ? { error } : { result: keep(result) });
    return result;
  }

  /** Notes the refusal, or what `keep` leaves of all the notifications until the transcript closes. */
  async function watch(method, label, params = [], keep = (events) => events) {
    const { error, ...subscription } = await rpc.subscribe(method, params).catch(errorOf);
    const heard = () => ({ notification: notificationNames.get(subscription.id), events: keep(subscription.events) });
    note(`${method}: ${label}`, error ? { error } : heard);
    return error ? undefined : subscription;
  }

  async function post(label, body) {
    const headers = { 'content-type': 'application/json' };
    const response = await fetch(node.httpUrl, { method: 'POST', headers, body });
    const text = await response.text();
    note(`HTTP: ${label}`, { status: response.status, reply: /^[[{]/.test(text) ? JSON.parse(text) : text });
  }

  /** Blocks after genesis have other times on the two nodes, so each hash gives way to `nameOf` its number. */
  async function close(nameOf = (number) => `block ${number}`) {
    // This call also lets the notifications that were sent before it arrive.
    const head = Number((await rpc.call('chain_getHeader')).number);
    let text = JSON.stringify([...answers].map(([key, each]) => [key, typeof each === 'function' ? each() : each]));
    for (let number = head; number > 0; number--)
      text = text.replaceAll(await rpc.call('chain_getBlockHash', [number]), `<${nameOf(number)}>`);
    await rpc.close();
    return Object.fromEntries(
      JSON.parse(text, withoutBacktrace).map(([key, answer]) => [
        key,
        key.startsWith('rpc_methods') ? answer : shortened(answer),
      ]),
    );
  }

  return { rpc, note, ask, watch, post, close };
}
