import { setTimeout } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { connect, httpCall, until } from '../../support/rpc.ts';
import { tempFolder } from '../../support/temp.ts';
import { pair, UNIT } from '../../support/wallet.ts';
import { authoring, BUSY, includedOn, isAuthor, newCluster, oneHead, ownNats, ready } from './support/cluster.ts';

const SENDERS = ['Alice', 'Bob', 'Charlie', 'Dave'];
const SELECTION = { map: 'System.Account' };
const [STALE, ALREADY_POOLED] = [1010, 1013];

/** Each sender pays through the nodes in turn. Like a wallet, it sends again what got no clear answer. */
function steadyTransfers(nodes, wallet) {
  const load = { sent: [], acknowledged: [], isOn: true };
  const deliver = async (transfer, turn) => {
    for (let isRepeat = false; load.isOn || isRepeat; isRepeat = true) {
      const node = Object.values(nodes)[turn++ % 4];
      const call = httpCall(node.httpUrl, 'author_submitExtrinsic', [transfer]);
      // A frozen node answers once it wakes, and what it acknowledges then counts too.
      const answer = call.then(() => void load.acknowledged.push(transfer)).catch((error) => error);
      const error = await Promise.race([answer, setTimeout(2000, new Error('no answer'))]);
      if (!error || (isRepeat && [STALE, ALREADY_POOLED].includes(error.code))) return true;
      if (typeof error.code === 'number' && error.code !== BUSY) throw error;
      await setTimeout(20);
    }
    return false;
  };
  const senders = SENDERS.map(async (name, index) => {
    for (let nonce = 0; load.isOn; nonce++) {
      const transfer = wallet.transfer(name, nonce, { to: 'Payee' });
      if (await deliver(transfer, nonce + index)) load.sent.push(transfer);
      await setTimeout(20);
    }
  });
  const done = Promise.all(senders);
  return {
    load,
    /** Resolves once more transfers have got through. */
    flowing() {
      const target = load.acknowledged.length + 40;
      return Promise.race([done, until(() => load.acknowledged.length >= target, 'transfers to flow')]);
    },
    stop() {
      load.isOn = false;
      return done;
    },
  };
}

/** Reads a few events from one replica, then resumes on the other after the last block that it saw. */
function movingWatcher(nodes, start) {
  const watcher = { events: [], after: start, moves: 0, isOn: true };
  const running = (async () => {
    for (let turn = 0; watcher.isOn; turn++) {
      const rpc = await connect([nodes.left, nodes.right][turn % 2].url).catch(() => setTimeout(20));
      if (!rpc) continue;
      const isOpen = () => rpc.socket.readyState === rpc.socket.OPEN;
      const { events = [] } = await rpc
        .subscribe('ordered_v1_subscribe', { ...SELECTION, after: watcher.after.hash })
        // A replica that has just restarted is not ready, and a load balancer would have passed it over.
        .catch((error) => (error.code === 7001 || !isOpen() ? rpc.close() : Promise.reject(error)));
      await until(() => events.length >= 5 || !isOpen() || !watcher.isOn || events.at(-1)?.block.hash === watcher.goal);
      await rpc.close();
      watcher.events.push(...events.filter(({ event }) => event === 'changes'));
      watcher.after = events.at(-1)?.block ?? watcher.after;
      watcher.moves += Math.sign(events.length);
    }
  })();
  watcher.goal = 'none yet';
  return {
    watcher,
    async stopAt(head) {
      watcher.goal = head.hash;
      await Promise.race([running, until(() => watcher.after.hash === head.hash, 'the watcher to reach the head')]);
      watcher.isOn = false;
      await running;
    },
  };
}

test('under steady transfers, no failure of an author, a NATS server or a replica loses or doubles anything', async () => {
  const nats = await ownNats();
  const cluster = newCluster(nats);
  const folders = { first: tempFolder(), second: tempFolder(), left: tempFolder(), right: tempFolder() };
  const nodes = {};
  const start = async (name) => {
    nodes[name] = await cluster.spawn(['left', 'right'].includes(name) ? 'replica' : 'author', '-d', folders[name]);
    await ready(nodes[name]);
  };
  // All at once, as Compose starts them.
  await Promise.all(Object.keys(folders).map(start));
  const authorName = () =>
    until(async () => ((await isAuthor(nodes.first)) && 'first') || ((await isAuthor(nodes.second)) && 'second'));
  const other = (name) => (name === 'first' ? 'second' : 'first');
  const begin = await oneHead(Object.values(nodes));
  const transfers = steadyTransfers(nodes, await cluster.wallet(nodes.left));
  const { watcher, stopAt } = movingWatcher(nodes, begin);
  onTestFinished(() => {
    transfers.load.isOn = watcher.isOn = false;
  });
  await transfers.flowing();

  const killed = await authorName();
  await nodes[killed].kill();
  await authoring(nodes[other(killed)]);
  await transfers.flowing();
  await start(killed);

  const frozen = await authorName();
  nodes[frozen].child.kill('SIGSTOP');
  await authoring(nodes[other(frozen)]);
  await transfers.flowing();
  nodes[frozen].child.kill('SIGCONT');
  await until(() => nodes[frozen].output.stdout.includes('no longer the author'), 'the old author to stand down');
  await transfers.flowing();

  const streams = await cluster.streams();
  for (const topic of ['blocks', 'pool']) {
    const leader = await until(async () => {
      const { leader, replicas } = (await streams.info(topic)).cluster;
      return replicas?.every(({ current }) => current) && leader;
    }, 'all three servers to hold the stream');
    const server = nats.servers.find(({ name }) => name === leader);
    await server.kill();
    await transfers.flowing();
    await server.start();
  }

  await nodes.left.kill();
  await transfers.flowing();
  await start('left');
  await transfers.flowing();
  await transfers.stop();

  const { sent, acknowledged } = transfers.load;
  const payee = { map: 'System.Account', key: [pair('Payee').address] };
  const paid = async () => BigInt((await nodes.left.rpc.call('ordered_v1_get', payee)).value.data.free);
  await until(async () => (await paid()) >= BigInt(sent.length) * UNIT, 'the last transfers');
  const head = await oneHead(Object.values(nodes));
  const included = await includedOn(nodes.left);
  expect(included.toSorted()).toEqual(sent.toSorted());
  expect(acknowledged.filter((transfer) => !included.includes(transfer))).toEqual([]);
  expect(await paid()).toBe(BigInt(sent.length) * UNIT);

  await stopAt(head);
  const expected = [];
  for (let number = begin.number + 1; number <= head.number; number++) {
    const { block, changes } = await nodes.first.rpc.call('ordered_v1_diff', {
      ...SELECTION,
      from: number - 1,
      to: number,
    });
    expected.push({ block, changes });
  }
  expect(watcher.events.map(({ block, changes }) => ({ block, changes }))).toEqual(expected);
  expect(watcher.moves).toBeGreaterThan(2);

  // A new node reads the whole log, half-written entries and changes of author included.
  expect(await oneHead([await cluster.start('replica'), nodes.right])).toEqual(head);
}, 600_000);
