import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { printConfig } from '../../../../src/runtime/wasm/genesis-json.ts';
import { MAX_LIFE_MS } from '../../../support/node.ts';
import { until } from '../../../support/rpc.ts';

// Starts polkadot-omni-node as a lone development node. By default it listens for peers on every interface, dials the
// spec's boot nodes, reports telemetry and lets off-chain workers use HTTP, so each of those is turned off here.

const ISOLATION = `--listen-addr /ip4/127.0.0.1/tcp/0 --reserved-only --no-mdns --no-dht-bootnode
  --no-dht-bootnode-discovery --no-telemetry --no-prometheus --offchain-worker never`.split(/\s+/);

/** The second flag keeps a nearly full disk from stopping the node. */
const QUICK_START = ['--no-hardware-benchmarks', '--db-storage-threshold', '0'];

/** A build without optimisation takes minutes to compile a runtime. */
const MAX_START_MS = 10 * 60_000;

export function substrateBinary() {
  const path = process.env.ESPALIER_SUBSTRATE;
  if (!path || !existsSync(path)) throw new Error('set ESPALIER_SUBSTRATE to the path of polkadot-omni-node');
  return path;
}

/** The spec without the addresses of other machines. It must be a parachain's, with Aura. */
export const isolatedSpec = (spec) => ({ ...spec, bootNodes: [], telemetryEndpoints: null });

/**
 * Starts the node on `spec`, an object, and waits until it serves JSON-RPC. It seals and finalizes a block every
 * `blockTime` ms; with `'instant'` it seals one for each transaction and finalizes none. To restart a node, give the
 * same `folder` and `port` again. `args` are further flags.
 */
export async function spawnSubstrate(spec, { blockTime = 1000, folder = undefined, port = 0, args = [] } = {}) {
  const binary = substrateBinary();
  const temporary = mkdtempSync(join(tmpdir(), 'espalier-substrate-'));
  const specFile = join(temporary, 'spec.json');
  writeFileSync(specFile, printConfig(isolatedSpec(spec)));
  const sealing = blockTime === 'instant' ? ['--instant-seal'] : ['--dev-block-time', String(blockTime)];
  const own = ['--chain', specFile, '--base-path', folder ?? temporary, '--rpc-port', String(port), ...sealing];
  const child = spawn(binary, [...own, ...ISOLATION, ...QUICK_START, ...args], {
    stdio: ['ignore', 'ignore', 'pipe'],
    timeout: MAX_LIFE_MS,
    killSignal: 'SIGKILL',
  });
  let log = '';
  child.stderr.setEncoding('utf8').on('data', (text) => {
    log += text;
  });
  const killOnExit = () => child.kill('SIGKILL');
  process.on('exit', killOnExit);
  let hasEnded = false;
  const exited = once(child, 'close').finally(() => {
    hasEnded = true;
    process.off('exit', killOnExit);
    rmSync(temporary, { recursive: true, force: true });
  });
  const stop = async (signal = 'SIGTERM') => {
    child.kill(signal);
    await exited;
  };
  const listening = () => {
    if (hasEnded) throw new Error(`Substrate ended as it started:\n${log}`);
    return log.match(/Running JSON-RPC server: addr=(127\.0\.0\.1:(\d+)),/);
  };
  const [, address, bound] = await until(listening, 'Substrate to start', MAX_START_MS).catch(async (error) => {
    await stop('SIGKILL');
    throw error;
  });
  return { url: `ws://${address}`, httpUrl: `http://${address}`, port: Number(bound), child, log: () => log, stop };
}
