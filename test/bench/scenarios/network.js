import { execFileSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { ApiPromise, Keyring, WsProvider } from '@polkadot/api';
import { cryptoWaitReady } from '@polkadot/util-crypto';
import { teleport } from '../../network/teleport.js';
import { figure, median, millisecondsOf, target } from '../harness/measure.js';
import { runtimeFile, wanted } from '../harness/options.js';
import { connect } from '../harness/rpc.js';
import { COMMAND, freePort, pathOf, scratch, startServer, using } from '../harness/servers.js';

export const title = "A network of Paseo's relay chain, Asset Hub and People, beside Chopsticks on the same";

const FILES = ['paseo-substitute.json', 'asset-hub-paseo-local.json', 'people-paseo-local.json'];
const IDS = [null, 1000, 1004];
const AMOUNT = 10n ** 11n;
/** Down, sideways and up. The first round is not timed, since the chains then also exchange their XCM versions. */
const DIRECTIONS = [
  [0, 1],
  [1, 2],
  [2, 0],
];
const ROUNDS = 2;
const FOLDER = process.env.ESPALIER_RUNTIMES ?? dirname(runtimeFile ?? '.');

/** A raw chain spec without peers, and the storage that funds Alice. Both programs read the same configuration. */
function configOf(name, alice) {
  const args = [COMMAND, 'build-spec', '--raw', '--runtime', join(FOLDER, name)];
  const spec = JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8', maxBuffer: 2 ** 30 }));
  const genesis = join(scratch, name);
  writeFileSync(genesis, JSON.stringify({ ...spec, bootNodes: [], telemetryEndpoints: null }));
  const funds = { System: { Account: [[[alice.address], { providers: 1, data: { free: String(1000n * AMOUNT) } }]] } };
  // Chopsticks does not tell the relay chain of its parachains.
  const heads = name === FILES[0] && { Paras: { Heads: IDS.slice(1).map((id) => [[id], '0x00']) } };
  return { genesis, host: '127.0.0.1', 'import-storage': { ...funds, ...heads } };
}

/** The start lasts until all three chains answer. */
async function start(program, configs) {
  const ports = [await freePort(), await freePort()];
  const argsFor = (last) => {
    ports.push(Number(last));
    const files = configs.map((config, index) => {
      const path = join(scratch, `chain-${index}.yml`);
      writeFileSync(path, JSON.stringify({ ...config, port: ports[index] }));
      return [index === 0 ? '-r' : '-p', path];
    });
    return [program, 'xcm', ...files.flat()];
  };
  const server = await startServer(process.execPath, argsFor, 'chain_getHeader');
  const restMs = await millisecondsOf(async () => {
    for (const port of ports) {
      let rpc;
      while (!rpc) rpc = await connect(port).catch(() => setTimeout(5));
      await rpc.call('chain_getHeader').finally(rpc.close);
    }
  });
  return { ...server, ports, startMs: server.startMs + restMs };
}

/** From submitting a signed teleport to the notification of the beneficiary's balance. */
async function teleportMs(apis, [from, to], alice, beneficiary) {
  const extrinsic = await teleport(apis[from], IDS[from], IDS[to], beneficiary, AMOUNT).signAsync(alice, { era: 0 });
  let onArrival;
  const arrived = new Promise((resolve) => {
    onArrival = resolve;
  });
  const stop = await apis[to].query.system.account(beneficiary, ({ data }) => data.free.isZero() || onArrival());
  return millisecondsOf(() => extrinsic.send().then(() => arrived)).finally(stop);
}

function measured(program, configs, alice) {
  return using(start(program, configs), async ({ ports, startMs, peakMb }) => {
    const apis = await Promise.all(
      ports.map((port) => ApiPromise.create({ provider: new WsProvider(`ws://127.0.0.1:${port}`), noInitWarn: true })),
    );
    const times = [];
    for (let index = 0; index < (1 + ROUNDS) * DIRECTIONS.length; index++) {
      const beneficiary = `0x${(index + 1).toString(16).padStart(64, 'a')}`;
      times.push(await teleportMs(apis, DIRECTIONS[index % DIRECTIONS.length], alice, beneficiary));
    }
    await Promise.all(apis.map((api) => api.disconnect()));
    return { startMs, teleportMs: median(times.slice(DIRECTIONS.length)), peakMb: peakMb() };
  });
}

export async function run() {
  if (!FILES.every((name) => existsSync(join(FOLDER, name)))) {
    const lack = `not run: set ESPALIER_RUNTIMES to a folder with ${FILES.join(', ')}`;
    if (wanted.length > 0) throw new Error(lack);
    return console.error(`  ${lack}`);
  }
  await cryptoWaitReady();
  const alice = new Keyring({ type: 'sr25519' }).addFromUri('//Alice');
  const configs = FILES.map((name) => configOf(name, alice));
  const ours = await measured(COMMAND, configs, alice);
  const theirs = await measured(pathOf('node_modules/@acala-network/chopsticks/chopsticks.cjs'), configs, alice);
  for (const [what, field, unit, atMost] of [
    ['start of three chains', 'startMs', 'ms', 0.4],
    ['submit to arrival of a teleport', 'teleportMs', 'ms', 0.02],
    ['peak memory', 'peakMb', 'MB', 1],
  ]) {
    figure(what, ours[field], unit);
    figure(`${what} on Chopsticks`, theirs[field], unit);
    target(`${what} / Chopsticks`, ours[field] / theirs[field], { atMost });
  }
}
