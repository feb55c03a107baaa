import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { ApiPromise, Keyring, WsProvider } from '@polkadot/api';
import { submitUntilSealed } from './chain.js';
import { median, millisecondsOf, shared } from './measure.js';
import { pathOf, scratch, startServer, using } from './servers.js';

const TRANSFERS = 21;
export const IDLE_MS = 2000;

const genesisFile = shared(async () => {
  const { rococo_v2_2_asset_hub: spec } = await import('@substrate/connect-known-chains');
  const path = join(scratch, 'chopsticks-genesis.json');
  writeFileSync(path, spec);
  return path;
});

export async function startChopsticks() {
  const args = [
    pathOf('node_modules/@acala-network/chopsticks/chopsticks.cjs'),
    '--genesis',
    await genesisFile(),
    '--host',
    '127.0.0.1',
  ];
  return startServer(
    process.execPath,
    (port) => [...args, '--build-block-mode', 'Instant', '--port', port],
    'chain_getHeader',
  );
}

export async function idleMb(server) {
  await setTimeout(IDLE_MS);
  return server.residentMb();
}

/** The median time from submit to block. Transfers go one at a time, since many at once crash it. */
export const chopsticksTransferMs = shared(() =>
  using(startChopsticks(), async ({ port, rpc }) => {
    const api = await ApiPromise.create({ provider: new WsProvider(`ws://127.0.0.1:${port}`), noInitWarn: true });
    const [alice, bob] = ['//Alice', '//Bob'].map((uri) => new Keyring({ type: 'sr25519' }).addFromUri(uri));
    await rpc.call('dev_setStorage', [
      { System: { Account: [[[alice.address], { providers: 1, data: { free: '1000000000000000000' } }]] } },
    ]);
    const transfers = [];
    for (let nonce = 0; nonce < TRANSFERS; nonce++) {
      transfers.push(
        (await api.tx.balances.transferKeepAlive(bob.address, 10n ** 12n).signAsync(alice, { nonce, era: 0 })).toHex(),
      );
    }
    await api.disconnect();
    const times = [];
    for (const transfer of transfers) times.push(await millisecondsOf(() => submitUntilSealed(rpc, [transfer])));
    return median(times);
  }),
);
