import { statusOf } from '../api/operations/status.ts';
import { isPretty } from '../node/logger.ts';
import type { Settings } from '../node/options.ts';
import type { Launched } from '../node/start.ts';
import { wellKnownAccounts } from '../node/well-known.ts';
import { printable } from './printable.ts';

function tokens(amount: bigint, { tokenDecimals, tokenSymbol }: Record<string, unknown>): string {
  const [decimals] = [tokenDecimals].flat();
  if (typeof decimals !== 'number' || decimals !== (decimals & 0x3f)) return String(amount);
  const unit = 10n ** BigInt(decimals);
  const fraction = String(unit + (amount % unit))
    .slice(1)
    .replace(/0+$/, '');
  return `${(amount / unit).toLocaleString('en-US')}${fraction && `.${fraction}`} ${[tokenSymbol ?? ''].flat()[0]}`;
}

function activityOf(kind: string, { role, sealing, finality }: Settings): string {
  if (role === 'replica') return 'as a replica';
  if (kind === 'mirror') return 'as a mirror';
  const blocks = typeof sealing === 'number' ? `a block every ${sealing} ms` : `${sealing} sealing`;
  if (finality === 'instant') return blocks;
  return `${blocks}, ${finality === 'manual' ? 'manual finality' : `a finality lag of ${finality}`}`;
}

/** An upstream is named by its host alone, since the rest of its URL may hold a key. */
export function printBanner({ node, services, folder }: Launched, settings: Settings): void {
  const { chain, identity, version, log } = services;
  const { kind, runtime, firstBlock, upstream } = statusOf(services);
  // A mirror's accounts are those of a live chain, which nobody should be invited to use.
  const accounts = kind === 'mirror' ? [] : wellKnownAccounts(services);
  if (!isPretty(settings)) {
    const funded = accounts.map((account) => ({ ...account, free: String(account.free) }));
    const facts = {
      url: node.url,
      httpUrl: node.httpUrl,
      chain: identity.name,
      kind,
      runtime,
      ...(upstream !== undefined && { upstream, firstBlock }),
      genesis: chain.genesis.hash,
      head: chain.head.number,
      folder,
      accounts: funded,
    };
    // Scripts find the port here, so it is written at any log level.
    log.child({}, { level: 'info' }).info(facts, `Espalier ${version} is listening on ${node.url}`);
    return;
  }
  const origin = `${upstream}, ${kind === 'fork' ? 'forked at' : 'mirrored from'} block ${firstBlock.number}`;
  const lines = [
    '',
    `  Espalier ${version}: ${identity.name}, at block ${chain.head.number}, ${activityOf(kind, settings)}`,
    '',
    `  JSON-RPC   ${node.url}${settings.rpcExternal ? '  (and on all other interfaces)' : ''}`,
    `  Explorer   ${node.httpUrl}`,
    `  REST       ${node.httpUrl}/docs`,
    `  Data       ${folder}${settings.tmp ? '  (deleted on exit)' : ''}`,
    `  Runtime    ${runtime.specName} ${runtime.specVersion}${kind === 'builtin' ? ', built in' : ''}`,
    ...(upstream === undefined ? [] : [`  Upstream   ${origin}`]),
    `  Genesis    ${chain.genesis.hash}`,
    '',
    ...accounts.map(
      ({ name, address, free, isSudo }) =>
        `  ${name.padEnd(10)} ${address}  ${tokens(free, identity.properties)}${isSudo ? ', sudo' : ''}`,
    ),
    '',
  ];
  process.stdout.write(`${lines.map(printable).join('\n')}\n`);
}
