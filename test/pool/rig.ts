import { Worker } from 'node:worker_threads';
import { pino } from 'pino';
import { onTestFinished } from 'vitest';
import { Tasks } from '../../src/base/tasks.ts';
import { startAuthoring } from '../../src/chain/author/start.ts';
import { t } from '../../src/codec/describe.ts';
import { encode } from '../../src/codec/scale/scale.ts';
import { Verifier } from '../../src/crypto/verifier.ts';
import { DEV_IDENTITY } from '../../src/node/builtin/dev-spec.ts';
import { openChain } from '../../src/node/builtin/origin.ts';
import { DatabaseJournal } from '../../src/pool/journal.ts';
import { weight } from '../../src/primitives/weight.ts';
import { ensureSigned } from '../../src/runtime/builtin/framework/call.ts';
import { definePallet } from '../../src/runtime/builtin/framework/pallet.ts';
import { PalletSet } from '../../src/runtime/builtin/framework/pallet-set.ts';
import { transfer } from '../../src/runtime/builtin/pallets/currency.ts';
import { BuiltinRuntime } from '../../src/runtime/builtin/runtime.ts';
import { tempFolder } from '../support/temp.ts';
import { signer } from './signer.ts';

// The real pool, author, journal, signature workers and LevelDB in this process, without the server.

export const FUNDS = 10n ** 18n;
export const SENDERS = Array.from({ length: 12 }, (_, number) => signer(number));

/** One percent of a block's weight. The normal class has 75 of them, less the base weights. */
export const PERCENT = 20_000_000_000n;

const work = {
  args: { percent: t.u8, padding: t.bytes() },
  weight: ({ percent }) => weight(PERCENT * BigInt(percent)),
};
const Load = definePallet({ name: 'Load', index: 200 }).implement({
  calls: {
    normal: { ...work, run() {} },
    operational: { ...work, class: 'Operational', run() {} },
    pay: {
      args: { to: t.account, amount: t.u128 },
      weight: weight(PERCENT),
      run: (origin, { to, amount }) => transfer(ensureSigned(origin), to, amount, { keepAlive: false }),
    },
  },
});

const pallets = new PalletSet({ pallets: [Load] });
const loadCall = (type, value) => encode(pallets.callType, { type: 'Load', value: { type, value } });

export const load = (percent = 1, padding = 0, kind = 'normal') =>
  loadCall(kind, { percent, padding: Buffer.alloc(padding) });
export const pay = (to, amount) => loadCall('pay', { to, amount });

const spec = {
  label: 'a chain for tests',
  fingerprint: 'senders',
  async read(take) {
    await take(SENDERS.map(({ account }) => ({ type: 'balance', account, free: FUNDS })));
    return { identity: DEV_IDENTITY, form: 'patch', ignored: [] };
  },
};

const verifier = new Verifier({
  maxWaiting: 100_000,
  onWorkerLost() {},
  spawn: () => new Worker(new URL('../../dist/src/crypto/signature-worker.js', import.meta.url), { execArgv: [] }),
});

async function open(
  folder,
  { count = 8192, bytes = 20 << 20, delay = undefined, publish = undefined, prepare = undefined },
) {
  const { chain, close } = await openChain(folder, spec, { cacheBytes: 8 << 20 });
  const verify = async (check) => (await Promise.all([verifier.verify(check), delay?.()]))[0];
  const runtime = new BuiltinRuntime(pallets, { ss58Prefix: 42, verify });
  prepare?.(runtime);
  const role = await startAuthoring({
    chain,
    runtime,
    publish,
    sealing: 'manual',
    finality: 'instant',
    clock: Date.now,
    tasks: new Tasks(),
    poolLimits: { count, bytes },
    journal: new DatabaseJournal(chain.store.database),
    log: pino({ level: 'silent' }),
    onFailure() {},
  });
  return { chain, runtime, service: role.transactions, controls: role.controls, close: () => role.close().then(close) };
}

/** Blocks are sealed on request. Senders are given by number. */
export async function startRig(options = {}) {
  const folder = tempFolder();
  const rig = {
    ...(await open(folder, options)),
    /** `period` makes it mortal from the head on. */
    sign(sender, { call = load(), period = undefined, ...fields } = {}) {
      const { genesis, head } = rig.chain;
      const era = period && { period, birth: head.number, hash: head.hash };
      return SENDERS[sender].sign(call, {
        genesisHash: genesis.hash,
        specVersion: rig.service.parent.specVersion,
        era,
        ...fields,
      });
    },
    /** Signs and submits; `statuses` fills with what its watch hears. */
    async submit(sender, fields = {}) {
      const [signed, statuses] = [rig.sign(sender, fields), []];
      await rig.service.submit(signed.bytes, (status) => statuses.push(status));
      return { ...signed, statuses, heard: () => statuses.map(({ type }) => type) };
    },
    /** Resolves once every watch has heard all that has happened. */
    told: () => rig.service.remove([]),
    /** Gives the block's transactions. */
    async seal() {
      const { number } = await rig.controls.run({ type: 'seal', evenIfEmpty: true });
      await rig.told();
      return rig.chain
        .body(rig.chain.block(number))
        .slice(1)
        .map((bytes) => pallets.decodeExtrinsic(bytes).hash);
    },
    async restart(changes = {}) {
      await rig.close();
      Object.assign(rig, await open(folder, { ...options, ...changes }));
    },
    async pooled() {
      const { ready, future } = await rig.service.content();
      return { ready: hashes(...ready), future: hashes(...future) };
    },
  };
  onTestFinished(() => rig.close());
  return rig;
}

export const hashes = (...transactions) => transactions.map(({ hash }) => hash);
