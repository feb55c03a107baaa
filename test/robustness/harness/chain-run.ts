import assert from 'node:assert/strict';
import { existsSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { encodeAddress } from '@polkadot/util-crypto';
import { signingContext } from '../../support/extrinsics.ts';
import { runCommand, spawnCommand } from '../../support/node.ts';
import { connect, until } from '../../support/rpc.ts';
import { tempFolder } from '../../support/temp.ts';
import { wholeEvents } from '../../support/watch-checks.ts';
import { checkBlocks, checkReaders, checkScans, checkTransactions } from './checks.ts';
import { resumeReader, runHeadWatcher, runReverter, runScanner, runWallet, submit, WALLETS } from './clients.ts';
import { History } from './history.ts';

const PRELOAD = new URL('./preload.js', import.meta.url).href;
const BYSTANDERS = 200;
const KEPT_STATES = '8';
/** A fault whose write does not come, as in a start with nothing to import, gives way to a plain kill after this. */
const LONGEST_LOAD_MS = 30_000;

/** One chain, from its genesis through any number of kills. Each start is checked against all that clients were told. */
export class ChainRun {
  history = new History();
  /** The phase of each kill, and whether it cut the log short too. */
  kills = [];
  #folder = join(tempFolder(), 'data');
  #spec = `${this.#folder}.json`;
  #places = { scanners: [{}, {}], readers: [{}, {}] };
  #plant: string | undefined;

  constructor(random, plant = undefined) {
    this.random = random;
    this.#plant = plant;
    const bystanders = Array.from({ length: BYSTANDERS }, () => encodeAddress(random.bytes(32)));
    const balances = [...WALLETS.map(({ address }) => address), ...bystanders].map((who) => [who, String(10n ** 20n)]);
    writeFileSync(
      this.#spec,
      JSON.stringify({ name: 'Faults', genesis: { runtimeGenesis: { patch: { balances: { balances } } } } }),
    );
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
    const { signal, stderr } = await node.exited;
    assert.equal(signal, 'SIGKILL', `the node ended by itself: ${stderr}`);
    const { killed, synced } = JSON.parse(stderr || '{}');
    const losesPower = Boolean(fault.losesPower && synced && existsSync(synced.path));
    if (losesPower) {
      const unsynced = statSync(synced.path).size - synced.bytes;
      truncateSync(synced.path, synced.bytes + this.random.below(unsynced));
    }
    this.kills.push({ phase: killed ? fault.phase : 'anywhere', losesPower });
  }

  /** A last start, in which every reader catches up; then a clean stop, and `verify`. */
  async finish() {
    const node = await this.#start({});
    assert.ok(node.url, `the node ended by itself: ${node.output.stderr}`);
    try {
      await this.#audit(node);
      const rpc = await connect(node.url);
      for (const place of this.#places.readers) await resumeReader(rpc, this, place);
      const lastEvents = () => this.#places.readers.map(({ reader }) => wholeEvents(reader.connections.at(-1).events));
      await until(
        () => lastEvents().every((events) => events.some(({ event }) => event === 'progress')),
        'the readers',
      );
      const [wallet] = WALLETS;
      const nonce = await rpc.call('system_accountNextIndex', [wallet.address]);
      assert.ok(await submit(rpc, this, wallet, { nonce, mayRemove: false }), 'the node takes no more transactions');
      const head = await rpc.call('dev_newBlock');
      await until(() => lastEvents().every((events) => events.at(-1).block.hash === head), 'the last block');
      checkReaders(this.history, await this.#audit(node));
    } finally {
      await node.stop();
    }
    assert.equal((await node.exited).code, 0, node.output.stderr);
    await this.verify();
  }

  async verify() {
    const { code, stdout, stderr } = await runCommand(['verify', '-d', this.#folder]);
    assert.equal(code, 0, `verify fails: ${stdout}${stderr}`);
  }

  /** `url` is absent if the node ended first. It seals nothing until it is told to. */
  async #start(fault) {
    const args = [
      '-d',
      this.#folder,
      '--chain',
      this.#spec,
      '--rpc-port',
      '0',
      '--sealing',
      'manual',
      '--state-pruning',
      KEPT_STATES,
    ];
    const env = { FAULT: JSON.stringify(fault), ...(this.#plant && { PLANT: this.#plant }) };
    const node = spawnCommand(args, { env, nodeArgs: ['--import', PRELOAD] });
    const banner = () => /^.*is listening on.*(?=\n)/m.exec(node.output.stdout)?.[0];
    await until(() => banner() || node.child.exitCode !== null || node.child.signalCode, 'the node to start');
    const stop = () => node.child.kill() && node.exited;
    if (!banner()) await node.exited;
    return { ...node, ...JSON.parse(banner() ?? '{}'), stop };
  }

  #endsSoon({ exited }) {
    return Promise.race([exited, setTimeout(10_000, undefined, { ref: false })]);
  }

  async #audit({ url, httpUrl }) {
    const { history } = this;
    const rpc = await connect(url);
    this.context ??= await signingContext(httpUrl);
    const chain = await history.learnChain(rpc, await rpc.call('chain_getBlockHash'));
    const { ready, future } = await rpc.call('pool_v1_content');
    const found = { chain, pooled: [...ready, ...future].map(({ hash }) => hash) };
    for (const { statuses } of history.transactions.values())
      for (const { inBlock } of statuses) if (inBlock) history.announced.set(inBlock, 'a transaction');
    for (const { events } of history.readers.flatMap((reader) => reader.connections))
      for (const { block } of events) history.announced.set(block.hash, 'a subscription');
    for (const check of [checkBlocks, checkTransactions, checkScans]) check(history, found);

    const stored = await rpc.call('chain_getBlockHash', [chain.map(({ number }) => number)]);
    assert.deepEqual(
      stored,
      chain.map(({ hash }) => hash),
      'a block is not stored under its number',
    );
    const { entries } = await rpc.call('ordered_v1_range', { map: 'Store.Entries', limit: 1000 });
    assert.deepEqual(entries, chain.at(-1).entries, 'the state is not what the blocks add up to');
    const { count } = await rpc.call('ordered_v1_count', { map: 'System.Account' });
    assert.equal(count, WALLETS.length + BYSTANDERS, 'the genesis is not whole');
    await rpc.close();
    return found;
  }

  async #load(node, { phase, afterMs = LONGEST_LOAD_MS, revertsEveryMs = 400 }) {
    const { scanners, readers } = this.#places;
    const clients = [
      ...readers.map((place) => (rpc) => resumeReader(rpc, this, place).then(() => rpc.closed)),
      (rpc) => runHeadWatcher(rpc, this),
      ...scanners.map((place) => (rpc) => runScanner(rpc, this, place)),
      ...WALLETS.map((wallet) => (rpc) => runWallet(rpc, this, wallet)),
      (rpc) => revertsEveryMs && runReverter(rpc, this, ['revert', 'undo'].includes(phase) ? 100 : revertsEveryMs),
    ];
    const connections = await Promise.all(clients.map(() => connect(node.url)));
    await connections[0].call('dev_setBlockBuildMode', ['Instant']);
    const timer = globalThis.setTimeout(() => node.child.kill('SIGKILL'), afterMs);
    const endOf = (client, index) =>
      Promise.resolve(client(connections[index])).catch((error) => {
        if (error.message !== 'the connection closed') assert.fail(`a client failed: ${error.stack}`);
      });
    await Promise.all(clients.map(endOf)).finally(() => clearTimeout(timer));
  }
}

/** The most writes of each phase that are let pass before the fatal one. */
const MOST_WRITES = { migration: 2, genesis: 8, recovery: 1, journal: 40, commit: 25, prune: 4, revert: 2, undo: 3 };

/** A kill in this phase, with its details drawn at random. `anywhere` comes from outside, by the clock. */
export function faultIn(phase, random) {
  if (phase === 'anywhere') return { phase, afterMs: random.below(500) };
  return {
    phase,
    count: 1 + random.below(MOST_WRITES[phase]),
    moment: random.pick(['before', 'during', 'after']),
    microseconds: random.below(phase === 'recovery' ? 10_000 : 1000),
    losesPower: random.chance(0.5),
  };
}
