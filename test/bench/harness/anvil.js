import { addr, Transaction } from 'micro-eth-signer';
import { digest } from './chain.js';
import { shared } from './measure.js';
import { pathOf, startServer } from './servers.js';

const ARCHITECTURE = process.arch === 'x64' ? 'amd64' : process.arch;
const BINARY = pathOf(`node_modules/@foundry-rs/anvil-${process.platform}-${ARCHITECTURE}/bin/anvil`);

const keyOf = (index) => `0x${digest(`ethereum ${index}`).toString('hex')}`;
const addressOf = shared((index) => addr.fromPrivateKey(keyOf(index)));

export function signAnvilTransfer(from, nonce, to) {
  const fields = { chainId: 31337n, nonce: BigInt(nonce), to: addressOf(to), value: 1n, maxFeePerGas: 10n ** 11n };
  return Transaction.prepare(fields).signBy(keyOf(from)).toHex(true);
}

/** With its log off and room for every transfer in one block. */
export async function startAnvil(senders, ...args) {
  const flags = ['--host', '127.0.0.1', '--silent', '--gas-limit', '1000000000', ...args];
  const anvil = await startServer(BINARY, (port) => [...flags, '--port', port], 'eth_blockNumber');
  await Promise.all(
    Array.from({ length: senders }, (_, index) =>
      anvil.rpc.call('anvil_setBalance', [addressOf(index), '0xffffffffffffffffff']),
    ),
  );
  return anvil;
}

/** Asks for the receipt until there is one. */
export async function receiptOf(rpc, hash) {
  for (const deadline = Date.now() + 60_000; Date.now() < deadline; ) {
    const receipt = await rpc.call('eth_getTransactionReceipt', [hash]);
    if (receipt?.status === '0x1') return;
  }
  throw new Error(`anvil gave no good receipt for ${hash}`);
}
