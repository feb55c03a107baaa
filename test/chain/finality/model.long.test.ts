import { setTimeout } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { settle } from '../../../src/node/options.ts';
import { launch } from '../../../src/node/start.ts';
import { Table } from '../../../src/store/database.ts';
import { ID_LENGTH, u48BE } from '../../../src/store/record.ts';
import { Store } from '../../../src/store/store.ts';
import { rawKey } from '../../api/rpc/support.ts';
import { metric } from '../../remote/support.ts';
import { reachableNodes, storedNodes } from '../../store/support.ts';
import { findingsIn } from '../../support/dev-chain.ts';
import { extrinsic, remark, signerOf, signingContext } from '../../support/extrinsics.ts';
import { spawnNode } from '../../support/node.ts';
import { seededRandom } from '../../support/random.ts';
import { connect, until } from '../../support/rpc.ts';
import { tempFolder } from '../../support/temp.ts';
import { pair } from '../../support/wallet.ts';
import { Model } from './model.ts';
import { replayFollow } from './support.ts';

// One data folder is run in turns by a node in this process, whose database the test can look into, and by a process
// that is killed in the middle of a command.

const KEEP = 2;
const KEYS = Array.from({ length: 8 }, (_, index) => rawKey(index));
const SENDERS = ['Alice', 'Bob', 'Charlie'];
const [ROUNDS, STEPS] = [3, 70];

const hashesOf = (blocks) => blocks.map(({ hash }) => hash).sort();

class Run {
  followers = [];
  watches = new Map();
  /** The node's own record of each block, for its roots. */
  stored = new Map();

  constructor(model, random, node, rpc, chain) {
    Object.assign(this, { model, random, node, rpc, call: rpc.call, chain });
  }

  async transactionsIn(hash) {
    return (await this.call('chain_getBlock', [hash])).block.extrinsics.slice(1);
  }

  /** The node has sealed the model's next block. */
  async expectBlock(content = {}) {
    const hash = await this.call('chain_getBlockHash', [this.model.best.length]);
    expect(this.model.blocks.has(hash), 'a block has the hash of an earlier one').toBe(false);
    expect((await this.transactionsIn(hash)).sort()).toEqual((content.included ?? []).map(({ hex }) => hex).sort());
    this.model.append(hash, content);
  }

  pinnedBy({ events, unpinned }) {
    return [...replayFollow(events).reported].filter((hash) => !unpinned.has(hash));
  }

  get pinned() {
    return this.followers.flatMap((follower) => this.pinnedBy(follower)).map((hash) => this.model.blocks.get(hash));
  }

  steps = {
    submit: async () => {
      const { model, random } = this;
      const sender = random.pick(SENDERS);
      const nonce = model.freeNonce(sender);
      this.context ??= await signingContext(this.node.httpUrl);
      const hex = extrinsic(this.context, signerOf(pair(sender)), remark(random.bytes(8)), { nonce });
      const transaction = { hex, sender, nonce, statuses: [] };
      this.watches.set(transaction, await this.rpc.subscribe('author_submitAndWatchExtrinsic', [hex]));
      model.transactions.push(transaction);
    },
    seal: async () => {
      const empty = this.random.chance(0.3);
      await this.call('dev_newBlock', [{ empty }]);
      await this.expectBlock({ included: empty ? [] : this.model.ready });
    },
    write: async () => {
      const value = `0x${Buffer.from(this.random.bytes(40)).toString('hex')}`;
      await this.call('dev_setStorage', [KEYS.map((key) => [key, value])]);
      await this.expectBlock({ value });
    },
    reorg: async () => {
      const { model, random } = this;
      const [depth, drop] = [1 + random.below(3), random.chance(0.25)];
      const reply = this.call('dev_reorg', { depth, drop });
      if (model.head.number - depth < model.finalized) return expect(reply).rejects.toThrow('is final');
      const hash = await reply;
      model.goBack(model.head.number - depth, drop);
      for (let left = depth; left >= 0; left--) await this.expectBlock();
      expect(hash).toBe(model.head.hash);
    },
    branch: async () => {
      const { model, random } = this;
      const [parent, isFinal] = [random.pick([...model.best.slice(-3), ...model.rivals.slice(-1)]), random.chance(0.2)];
      const reply = this.call('engine_createBlock', [true, isFinal, parent.hash]);
      if (!model.isOnBest(parent)) return expect(reply).rejects.toThrow('was retracted');
      if (parent.number < model.finalized) return expect(reply).rejects.toThrow('is final');
      await reply;
      model.goBack(parent.number, false);
      await this.expectBlock({ included: model.ready, isFinal });
    },
    finalize: async () => {
      const { model, random } = this;
      const block = random.pick([...model.best.slice(model.finalized), ...model.rivals.slice(-1)]);
      const reply = this.call('engine_finalizeBlock', [block.hash]);
      if (!model.isOnBest(block)) return expect(reply).rejects.toThrow('was retracted');
      expect(await reply).toBe(true);
      model.finalize(block.number);
    },
    setMode: async () => {
      const mode = this.random.pick(['instant', 'manual', 'manual', 'manual', 2, 4, 4, 6]);
      await this.call('dev_setFinality', [mode]);
      this.model.setMode(mode);
    },
    setHead: async () => {
      const { model, random } = this;
      const number = Math.max(model.oldest, 1, model.head.number - random.below(4));
      await this.call('dev_setHead', [number]);
      if (number < model.finalized)
        for (const { events } of this.followers.splice(0)) expect(replayFollow(events).isStopped).toBe(true);
      model.goBack(number, true);
    },
    follow: async () => {
      if (this.followers.length === 2) await this.call('chainHead_v1_unfollow', [this.followers.shift().id]);
      this.followers.push({ ...(await this.rpc.subscribe('chainHead_v1_follow', [false])), unpinned: new Set() });
    },
    unpin: async () => {
      const { model, random } = this;
      for (const follower of this.followers) {
        const keeps = (hash) => random.chance(model.isOnBest(model.blocks.get(hash)) ? 0.1 : 0.6);
        const hashes = this.pinnedBy(follower).filter((hash) => !keeps(hash));
        await this.call('chainHead_v1_unpin', [follower.id, hashes]);
        for (const hash of hashes) follower.unpinned.add(hash);
      }
    },
  };

  async step() {
    const often = ['submit', 'submit', 'seal', 'seal', 'write', 'reorg', 'unpin'];
    await this.steps[this.random.pick([...Object.keys(this.steps), ...often])]();
    await this.check();
  }

  async check() {
    const { model, call } = this;
    const [best, finalized] = [model.head.hash, model.best[model.finalized].hash];
    expect([await call('chain_getBlockHash'), await call('chain_getFinalizedHead')]).toEqual([best, finalized]);
    const open = hashesOf([...model.best.slice(model.finalized + 1), ...model.rivals]);
    for (const { events } of this.followers)
      expect(replayFollow(events)).toMatchObject({ best, finalized, open, isStopped: false });

    const readable = new Set([...model.best.slice(model.oldest), ...model.rivals, ...this.pinned]);
    const expectState = async (block) => {
      const value = call('state_getStorage', [KEYS[0], block.hash]);
      if (!readable.has(block)) return expect(value).rejects.toThrow(/pruned|unknown/i);
      expect(await value).toBe(block.value);
      expect(await this.transactionsIn(block.hash)).toHaveLength(block.included.length);
      if (this.chain) this.stored.set(block, this.chain.block(block.hash));
    };
    await Promise.all([...new Set([...readable, ...[...model.blocks.values()].slice(-15)])].map(expectState));

    for (const [at, blocks] of [
      [best, model.best],
      ['finalized', model.best.slice(0, model.finalized + 1)],
    ]) {
      const { count } = await call('ordered_v1_count', { map: 'Calls.System.remark', at });
      expect(count).toBe(blocks.flatMap(({ included }) => included).length);
    }
    const { ready, future } = await call('pool_v1_status', {});
    expect([ready, ready + future]).toEqual([model.ready.length, model.pooled.length]);
    for (const [{ statuses }, { events }] of this.watches) {
      const heard = () => events.filter((status) => status !== 'ready' && status !== 'future');
      await until(() => heard().length >= statuses.length, 'the statuses of a transaction');
      expect(heard()).toEqual(statuses);
    }
  }

  /** Once pruning has come to rest, the database has exactly the nodes of the needed blocks. */
  async checkNodes() {
    const { chain, model } = this;
    const stored = (block) => this.stored.get(block) ?? chain.block(block.hash);
    const needed = model.needed(this.pinned);
    const { database } = chain.store;
    // A commit can replace a node that it has just made. Such a node goes when the commit's parent does.
    const scratchOf = (block) => {
      const stale = database.get(Table.stale, u48BE(stored(block).roots.sequence));
      const ids = Array.from({ length: stale.length / ID_LENGTH }, (_, at) =>
        stale.readUIntBE(at * ID_LENGTH, ID_LENGTH),
      );
      return ids.filter((id) => id > stored(block.parent).roots.sequence);
    };
    // A store of its own has no cache that could hide a deleted node.
    const reachable = () => reachableNodes(new Store(database, { cacheBytes: 1 << 20 }), needed.map(stored));
    const count = reachable() + needed.slice(1).flatMap(scratchOf).length;
    await expect.poll(() => storedNodes(chain.store), { interval: 20, timeout: 30_000 }).toBe(count);
    expect(reachable).not.toThrow();
  }

  /** Takes over what a command did before a kill cut it off. It cannot have changed a final block. */
  async adopt() {
    const { model, call } = this;
    const hashAt = (number) => call('chain_getBlockHash', [number]);
    let common = model.head.number;
    while ((await hashAt(common)) !== model.best[common].hash) common--;
    expect(common).toBeGreaterThanOrEqual(model.finalized);
    model.goBack(common, false);
    for (let hash = await hashAt(common + 1); hash; hash = await hashAt(model.best.length)) {
      const held = await this.transactionsIn(hash);
      await this.expectBlock({ included: model.pooled.filter(({ hex }) => held.includes(hex)) });
    }
    // States that were refused, and not yet deleted, are kept again if the head has gone back since.
    const oldest = await metric(this.node, 'espalier_oldest_state');
    expect(oldest).toBeLessThanOrEqual(model.oldest);
    model.oldest = Math.max(oldest, Math.min(model.finalized, model.head.number - KEEP));
  }
}

test.each([0, 1])(
  'sealing, finalizing, reorganising, pinning, pruning and kills follow a model (%i)',
  async (stream) => {
    const [basePath, random, model] = [tempFolder(), seededRandom(stream), new Model('instant', KEEP)];
    async function runOn(node, chain) {
      const run = new Run(model, random, node, await connect(node.url), chain);
      if (model.best.length === 0) {
        for (const hash of await run.call('chain_getBlockHash', [[0, 1]])) model.append(hash);
        await run.call('dev_setFinality', [4]);
        model.setMode(4);
      }
      await run.adopt();
      await run.steps.follow();
      await run.check();
      return run;
    }

    for (let round = 0; ; round++) {
      const options = { basePath, rpcPort: 0, statePruning: KEEP, dbCache: 1, sealing: 'manual', logLevel: 'silent' };
      const { node, services } = await launch(settle({ ...options, finality: round === 0 ? 4 : model.mode }));
      onTestFinished(node.close);
      const inside = await runOn(node, services.chain);
      for (let step = 0; step < STEPS; step++) {
        if (step % 4 === 0) await inside.checkNodes();
        await inside.step();
      }
      await inside.rpc.close();
      await node.close();
      if (round === ROUNDS) break;

      const flags = ['--state-pruning', KEEP, '--sealing', 'manual', '--finality', model.mode].map(String);
      const child = await spawnNode(['-d', basePath, ...flags]);
      onTestFinished(async () => void (await child.kill()));
      const outside = await runOn(child);
      for (let step = 0; step < STEPS / 2; step++) await outside.step();
      const [method, params] = random.pick([
        ['dev_reorg', { depth: Math.max(1, model.head.number - model.finalized) }],
        ['dev_newBlock', { count: 8 }],
      ]);
      outside.call(method, params).catch(() => {});
      await setTimeout(random.below(15));
      await child.kill();
    }
    expect(await findingsIn(basePath)).toEqual([]);
  },
  400_000,
);
