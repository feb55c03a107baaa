import { randomUUID } from 'node:crypto';
import { type Hex, parseHex, toHex } from '../../base/bytes.ts';
import type { Command, Controls } from '../../chain/author/controls.ts';
import type { Transactions } from '../../pool/transactions.ts';
import { ControlError } from '../../primitives/errors.ts';
import type { Bus } from '../nats/bus.ts';
import type { Forwarder } from './forwarder.ts';

export function forwardedTransactions(forwarder: Forwarder): Transactions {
  return {
    submit: (bytes, listener) => forwarder.submit(bytes, listener),
    unwatch: (listener) => forwarder.unwatch(listener),
    nextNonce: (account) => forwarder.ask('nextNonce', account),
    // It is part of a read of history, which must go on without the cluster.
    isPending: (hash) => forwarder.ask('isPending', hash).catch(() => null),
    pending: () => forwarder.ask('pending'),
    remove: (hashes) => forwarder.order('remove', hashes),
    status: () => forwarder.ask('status'),
    content: (account) => forwarder.ask('content', account),
    explain: (bytes) => forwarder.ask('explain', toHex(bytes)),
    suggestTip: (bytes) => forwarder.ask('suggestTip', toHex(bytes)),
  };
}

/** Every node answers dry runs and validity calls itself, so all must know whose signatures pass. */
function sharedImpersonation(bus: Bus, impersonated: Set<Hex>): (account: Hex, on: boolean) => void {
  const apply = (account: Hex, on: boolean): unknown => impersonated[on ? 'add' : 'delete'](account);
  const own = randomUUID();
  bus.listen('impersonate', ({ label }) => {
    const account = parseHex(label('Account'));
    if (account && label('Node') !== own) apply(account, label('On') === 'true');
  });
  return (account, on) => {
    apply(account, on);
    bus.send('impersonate', { Node: own, Account: account, On: String(on) });
  };
}

export function forwardedControls(forwarder: Forwarder, bus: Bus, impersonated: Set<Hex>): Controls {
  const share = sharedImpersonation(bus, impersonated);
  const run = async (command: Command): Promise<unknown> => {
    if (['setHead', 'snapshot', 'revert'].includes(command.type))
      throw new ControlError("a cluster's log only grows, so its head cannot be set");
    if (command.type === 'reorg' || (command.type === 'setFinality' && command.mode !== 'instant'))
      throw new ControlError("a cluster's log only grows, so every block is final at once");
    const result = await forwarder.order('control', command);
    if (command.type === 'impersonate') share(command.account, command.on);
    return result;
  };
  // Cast: the author answers each command with the result of its type.
  return { run: run as Controls['run'] };
}
