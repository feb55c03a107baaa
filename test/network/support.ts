import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { spawnCommand } from '../support/node.ts';
import { httpCall, until } from '../support/rpc.ts';

/** Starts `espalier network` on free ports, and waits until each chain listens. */
export async function spawnNetwork(args: string[], options = {}) {
  const port = args.includes('--rpc-port') ? [] : ['--rpc-port', '0'];
  const folder = args.includes('-d') ? [] : ['--tmp'];
  const { child, output, exited } = spawnCommand(['network', ...args, ...port, ...folder], options);
  const count = args.filter((arg) => arg === '-p' || arg === '-r').length;
  const chains = [];
  await new Promise((resolve, reject) => {
    createInterface(child.stdout).on('line', (line) => {
      if (!line.includes('is listening on')) return;
      const banner = JSON.parse(line);
      const call = (method, params = []) => httpCall(banner.httpUrl, method, params);
      if (chains.push({ ...banner, call }) === count) resolve(undefined);
    });
    once(child, 'close').then(() => reject(new Error(`the network ended as it started: ${output.stderr}`)));
  });
  const stop = (signal = 'SIGTERM') => {
    child.kill(signal);
    return exited;
  };
  return { chains, output, stop };
}

export async function allMessages({ call }) {
  const all = [];
  for (let cursor; cursor !== null; ) {
    const page = await call('network_v1_messages', [{ cursor, limit: 500 }]);
    all.push(...page.messages);
    cursor = page.cursor;
  }
  return all;
}

/** Waits until at least `count` messages are listed, and all have run. */
export function untilReceived(chain, count) {
  return until(async () => {
    const messages = await allMessages(chain);
    return messages.length >= count && messages.every(({ received }) => received) && messages;
  }, `${count} messages to be received`);
}

export const headOf = async ({ call }) => Number((await call('chain_getHeader')).number);
