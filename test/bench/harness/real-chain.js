import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { sr25519_sign } from '@polkadot-labs/schnorrkel-wasm';
import { fromHex, toHex } from '../../../dist/src/base/bytes.js';
import { fromLenientJson } from '../../../dist/src/codec/json/lenient.js';
import { encode } from '../../../dist/src/codec/scale/scale.js';
import { Writer } from '../../../dist/src/codec/scale/writer.js';
import { addressBytes, callOf, defaultBytes } from '../../../dist/src/runtime/wasm/dispatch/calls.js';
import { describeCode } from '../../../dist/src/runtime/wasm/index.js';
import { account, accountHex, signer } from './chain.js';
import { shared } from './measure.js';
import { runtimeFile } from './options.js';
import { COMMAND, scratch } from './servers.js';

// A real runtime with funded signers, as a raw chain spec that both Espalier and Chopsticks take.

export const REAL_SIGNERS = 3000;

const BALANCE = 10n ** 16n;
const AMOUNT = new Writer().compact(10n ** 9n).finish();

const withoutPeers = (text) => ({ ...JSON.parse(text), bootNodes: [], telemetryEndpoints: null });

export async function npmSpec() {
  return withoutPeers((await import('@substrate/connect-known-chains/rococo_v2_2_asset_hub')).chainSpec);
}

function givenSpec() {
  const args = [COMMAND, 'build-spec', '--raw', '--runtime', runtimeFile];
  return withoutPeers(execFileSync(process.execPath, args, { encoding: 'utf8', maxBuffer: 2 ** 30 }));
}

const realChain = shared(async () => {
  const spec = runtimeFile ? givenSpec() : await npmSpec();
  const { top } = spec.genesis.raw;
  const { schema, version } = await describeCode(fromHex(top['0x3a636f6465']));
  const [accounts, issuance] = [schema.map('System.Account'), schema.map('Balances.TotalIssuance')];
  const funded = toHex(
    encode(accounts.value, fromLenientJson(accounts.value, { providers: 1, data: { free: `${BALANCE}` } })),
  );
  for (let index = 0; index < REAL_SIGNERS; index++) top[accounts.storageKey([accountHex(index)])] = funded;
  top[issuance.storageKey([])] = toHex(encode(issuance.value, 2n * BALANCE * BigInt(REAL_SIGNERS)));
  const path = join(scratch, 'real-spec.json');
  writeFileSync(path, JSON.stringify(spec));
  return { path, schema, version };
});

export const realSpec = async () => (await realChain()).path;

export async function realName() {
  const { version } = await realChain();
  return `${version.spec_name} ${version.spec_version}`;
}

/** An immortal transfer for the chain that `rpc` serves: `sign(from, nonce, to)`, with accounts by index. */
export async function realTransferSigner(rpc) {
  const { schema, version } = await realChain();
  const genesis = fromHex(await rpc.call('chain_getBlockHash', [0]));
  const u32 = (value) => new Writer().integer(value, 4).finish();
  const known = {
    CheckSpecVersion: u32(version.spec_version),
    CheckTxVersion: u32(version.transaction_version),
    CheckGenesis: genesis,
    CheckMortality: genesis,
  };
  const { extensions } = schema.extrinsic;
  const implicit = Buffer.concat(extensions.map(({ name, implicit }) => known[name] ?? defaultBytes(implicit)));
  const extraOf = shared((nonce) =>
    Buffer.concat(
      extensions.map(({ name, extra }) =>
        name === 'CheckNonce' ? new Writer().compact(nonce).finish() : defaultBytes(extra),
      ),
    ),
  );
  return (from, nonce, to) => {
    const { secret, publicKey } = signer(from);
    const call = callOf(schema, 'Balances', 'transfer_keep_alive', addressBytes(schema, toHex(account(to))), AMOUNT);
    const signature = sr25519_sign(publicKey, secret, Buffer.concat([call, extraOf(nonce), implicit]));
    const address = addressBytes(schema, toHex(publicKey));
    const body = Buffer.concat([Buffer.of(0x84), address, Buffer.of(1), signature, extraOf(nonce), call]);
    return toHex(new Writer().sized(body).finish());
  };
}
