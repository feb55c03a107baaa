import assert from 'node:assert/strict';
import { setTimeout } from 'node:timers/promises';
import { signingContext } from '../extrinsics.ts';
import { connect, httpCall, until } from '../rpc.ts';
import { wholeEvents } from '../watch-checks.ts';
import { auditState, builtIndexes } from './audit-state.ts';
import { checkBlocks, checkReaders, checkScans, checkTransactions } from './checks.ts';
import { resumeReader, runHeadWatcher, runReverter, runScanner, runWallet, submit } from './clients.ts';
import { killOf, startFaulty, verify } from './faulty-node.ts';
import { History } from './history.ts';
import { Setup } from './setup.ts';
import { WALLETS } from './workloads.ts';

/** A fault whose write does not come, as in a start with nothing to import, gives way to a plain kill after this. */
const MAX_LOAD_MS = 30_000;

/** One chain, from its genesis through any number of kills. Each start is checked against all that clients were told. */
export class ChainRun {
  readonly history: History;
  /** The phase of each kill, and whether it cut the log short too. */
  kills = [];
  readonly #setup: Setup;
  #places = { scanners: [{}, {}], readers: [{}, {}] };
  #plant: string | undefined;

  private constructor(setup, random, plant) {
    this.#setup = setup;
    this.history = new History(setup.workload);
    this.random = random;
    this.#plant = plant;
  }

  static async of(kind, random, plant = undefined) {
    return new ChainRun(await Setup.of(kind, random), random, plant);
  }

  /** Starts the node, and runs clients against it until the fault has killed it. */
  async killAt(fault) {
    const node = await this.#start(fault);
    const isClosedByKill = (error) => error.code === undefined || typeof error.code === 'string';
    try {
      if (node.url) await this.#audit(node).then(() => this.#load(node, fault));
    } catch (error) {
      // A check that fails must not pass for the kill that cuts a call off.
      if (error instanceof assert.AssertionError || !isClosedByKill(error) || !(await this.#endsSoon(node))) {
        node.child.kill('SIGKILL');
        throw error;
      }
    }
    this.kills.push(await killOf(node, fault, this.random));
  }

  /** Kills the node once every reader has caught up. No reader's block can then be pruned before the next start. */
  async killWhenIdle() {
    const node = await this.#start({});
    try {
      await this.#audit(node);
      await this.#catchUpReaders(await connect(node.url));
    } finally {
      node.child.kill('SIGKILL');
      await node.exited;
    }
  }

  /** A last start, in which every reader catches up; then a clean stop, and `verify`. */
  async finish() {
    const node = await this.#start({});
    assert.ok(node.url, `the node ended by itself: ${node.output.stderr}`);
    try {
      await this.#audit(node);
      const rpc = await connect(node.url);
      const isBuilt = async () => (await builtIndexes(rpc)).length === new Set(this.#setup.indexes).size;
      await until(isBuilt, 'the indexes');
      await this.#catchUpReaders(rpc);
      const [wallet] = WALLETS;
      const nonce = await rpc.call('system_accountNextIndex', [wallet.address]);
      assert.ifError(await submit(rpc, this, wallet, { nonce, mayRemove: false }));
      const head = await httpCall(this.#authorOf(node).httpUrl, 'dev_newBlock');
      await until(() => this.#lastEvents().every((events) => events.at(-1).block.hash === head), 'the last block');
      checkReaders(this.history, await this.#audit(node, { isAtStart: false }));
    } finally {
      await node.stop();
    }
    assert.equal((await node.exited).code, 0, node.output.stderr);
    await verify(this.#setup.folder);
  }

  /** For each reader, the events of its latest connection. */
  #lastEvents() {
    return this.#places.readers.map(({ reader }) => wholeEvents(reader.connections.at(-1).events));
  }

  async #catchUpReaders(rpc) {
    for (const place of this.#places.readers) await resumeReader(rpc, this, place);
    const hasCaughtUp = (events) => events.some(({ event }) => event === 'progress');
    await until(() => this.#lastEvents().every(hasCaughtUp), 'the readers');
  }

  /** The node seals nothing until it is told to. */
  async #start(fault) {
    return startFaulty(await this.#setup.argsFor(fault), fault, this.#plant);
  }

  /** The node that keeps the pool and makes the blocks. */
  #authorOf(node) {
    return this.#setup.kind === 'mirror' ? this.#setup.upstream : node;
  }

  /** Stops a mirror's upstream, and waits until the mirror has its last block. */
  async #settleMirror(rpc, startedAt) {
    const { httpUrl } = this.#setup.upstream;
    await httpCall(httpUrl, 'dev_setBlockBuildMode', ['Manual']);
    const head = await httpCall(httpUrl, 'dev_newBlock');
    await until(async () => (await rpc.call('chain_getBlockHash')) === head, 'the mirror to catch up');
    // It would fetch a lost block again, so only the head at which it started can show the loss.
    await this.history.learnChain(rpc, head);
    for (const [hash, how] of this.history.announced)
      assert.ok(this.history.blocks.get(hash)?.number <= startedAt, `an announced block is lost: ${hash}, from ${how}`);
  }

  #endsSoon({ exited }) {
    return Promise.race([exited, setTimeout(10_000, undefined, { ref: false })]);
  }

  async #audit(node, { isAtStart = true } = {}) {
    const { history } = this;
    const rpc = await connect(node.url);
    this.context ??= await signingContext(node.httpUrl);
    for (const { statuses } of history.transactions.values())
      for (const { inBlock } of statuses) if (inBlock) history.announced.set(inBlock, 'a transaction');
    for (const { events } of history.readers.flatMap((reader) => reader.connections))
      for (const { block } of events) history.announced.set(block.hash, 'a subscription');
    if (isAtStart && this.#setup.kind === 'mirror') await this.#settleMirror(rpc, node.head);
    const chain = await history.learnChain(rpc, await rpc.call('chain_getBlockHash'));
    const { ready, future } = await httpCall(this.#authorOf(node).httpUrl, 'pool_v1_content');
    const found = { chain, pooled: [...ready, ...future].map(({ hash }) => hash) };
    for (const check of [checkBlocks, checkTransactions, checkScans]) check(history, found);

    const stored = await rpc.call('chain_getBlockHash', [chain.map(({ number }) => number)]);
    assert.deepEqual(
      stored,
      chain.map(({ hash }) => hash),
      'a block is not stored under its number',
    );
    await auditState(rpc, this.#setup, chain.at(-1));
    await rpc.close();
    return found;
  }

  async #load(node, { phase, afterMs = MAX_LOAD_MS, revertsEveryMs = 400 }) {
    const { scanners, readers } = this.#places;
    const goesBack = revertsEveryMs > 0 && this.#setup.kind !== 'mirror';
    const clients = [
      ...readers.map((place) => (rpc) => resumeReader(rpc, this, place).then(() => rpc.closed)),
      (rpc) => runHeadWatcher(rpc, this),
      ...scanners.map((place) => (rpc) => runScanner(rpc, this, place)),
      ...WALLETS.map((wallet) => (rpc) => runWallet(rpc, this, wallet)),
      (rpc) => goesBack && runReverter(rpc, this, ['revert', 'undo'].includes(phase) ? 100 : revertsEveryMs),
    ];
    const connections = await Promise.all(clients.map(() => connect(node.url)));
    await httpCall(this.#authorOf(node).httpUrl, 'dev_setBlockBuildMode', ['Instant']);
    const timer = globalThis.setTimeout(() => node.child.kill('SIGKILL'), afterMs);
    const endOf = (client, index) =>
      Promise.resolve(client(connections[index])).catch((error) => {
        if (error.message !== 'the connection closed') assert.fail(`a client failed: ${error.stack}`);
      });
    await Promise.all(clients.map(endOf)).finally(() => clearTimeout(timer));
  }
}
