import { type EspalierClient as Client, EspalierClient, type Json } from 'espalier-node/client';
import type { Chain as AssetHub } from './asset-hub.js';
import type { Chain } from './chain.js';
import type { Chain as Polkadot } from './polkadot.js';

// Only compiled, by types.long.test.ts, beside the declarations that it imports.

type Same<Left, Right> = [Left, Right] extends [Right, Left] ? (0 extends 1 & Left ? false : true) : false;
declare function typeOf<Found>(value: Found): { is<Wanted>(same: Same<Found, Wanted> & true): void };
type Decimal = `${bigint}`;
declare const who: string;

const client = new EspalierClient<Chain>();
const hub: Client<AssetHub> = new EspalierClient();
const relay = new EspalierClient<Polkadot>();

const account = await client.call('ordered_v1_get', { map: 'System.Account', key: [who] });
if (account.exists)
  typeOf([account.value.nonce, account.value.data.free] as const).is<readonly [number, Decimal]>(true);
// @ts-expect-error: the entry may be absent.
account.value.nonce;
// @ts-expect-error: no such field.
account.value?.data.fre;
typeOf((await client.call('ordered_v1_get', { map: 'Balances.TotalIssuance' })).value).is<Decimal | null>(true);
// @ts-expect-error: no such map.
client.call('ordered_v1_get', { map: 'System.Acount', key: [who] });
// @ts-expect-error: no key.
client.call('ordered_v1_get', { map: 'System.Account' });
// @ts-expect-error: too few parts.
client.call('ordered_v1_get', { map: 'Nfts.Item', key: [1] });
// @ts-expect-error: an account is no number.
client.call('ordered_v1_get', { map: 'System.Account', key: [1] });
// @ts-expect-error: no such parameter.
client.call('ordered_v1_count', { map: 'Nfts.Item', prefx: [1] });

for await (const { key, value } of client.range({ map: 'Nfts.Item', prefix: [1n], gte: ['7'], lt: [9] })) {
  typeOf(key).is<[number, number]>(true);
  typeOf(value.owner).is<string>(true);
}
// @ts-expect-error: only one part follows the prefix.
client.range({ map: 'Nfts.Item', prefix: [1], gt: [1, 2] });
// @ts-expect-error: no number.
client.range({ map: 'Nfts.Item', prefix: ['one'] });
// @ts-expect-error: no values were asked for.
for await (const entry of client.range({ map: 'Nfts.Item', keysOnly: true })) entry.value;
for await (const { value } of client.range({ map: 'Nfts.Item', raw: true })) typeOf(value).is<`0x${string}`>(true);
for await (const change of client.diff({ map: 'Nfts.Item', from: 0 })) if (change.type !== 'remove') change.value.owner;
for await (const { value } of client.history({ map: 'System.Account', key: [who] })) value?.nonce.toFixed();
const owners = await client.call('ordered_v1_distinct', { map: 'Nfts.Item:owner' });
typeOf(owners.parts[0].part).is<string>(true);
const [left, right] = [{ map: 'Nfts.Item', prefix: [1] } as const, { map: 'Nfts.ItemPriceOf', prefix: [1] } as const];
typeOf((await client.call('ordered_v1_combine', { op: 'union', left, right })).keys).is<[number][]>(true);
// @ts-expect-error: no such map on the right.
client.call('ordered_v1_compare', { left, right: { map: 'Nfts.Price' } });

for await (const { key } of hub.range({ map: 'Assets.Account:key.0,balance', prefix: [1984], gt: [10n ** 20n] }))
  typeOf(key).is<[number, Decimal, string]>(true);
hub.range({ map: 'ForeignAssets.Account', prefix: [{ parents: 1n, interior: { X1: [{ Parachain: 2004n }] } }] });
// @ts-expect-error: no such variant.
hub.range({ map: 'ForeignAssets.Account', prefix: [{ parents: 1, interior: 'There' }] });
for await (const { key } of relay.range({ map: 'Proxy.Proxies:0.*.delegate', prefix: [who] }))
  typeOf(key).is<[string, string]>(true);
relay.range({ map: 'Referenda.ReferendumInfoFor:value.$variant', prefix: ['Ongoing'], gte: [100] });
// @ts-expect-error: no such variant.
relay.range({ map: 'Referenda.ReferendumInfoFor:value.$variant', prefix: ['Going'] });
for await (const { key } of relay.range({ map: 'Referenda.ReferendumInfoFor:Ongoing.track' }))
  typeOf(key).is<[number | null, number]>(true);
relay.createIndex('Staking.Nominators:targets.*');
// @ts-expect-error: no list.
relay.createIndex('Staking.Nominators:submitted_in.*');
// @ts-expect-error: no enum.
client.createIndex('System.Account:data.$variant');
// @ts-expect-error: a map is no index.
client.dropIndex('System.Account');
// @ts-expect-error: the second field is wrong.
client.range({ map: 'System.Account:nonce,data.fre' });
// @ts-expect-error: no such map.
client.range({ map: 'System.Acount:nonce' });

relay.sum({ map: 'Staking.ErasStakersPaged:others.*.who', field: 'others.*.value' });
client.sum({ map: 'Balances.TotalIssuance' });
// @ts-expect-error: no integer.
client.sum({ map: 'Nfts.Item', field: 'owner' });
// @ts-expect-error: the value is no integer, so a field is needed.
client.sum({ map: 'System.Account' });

for await (const event of client.watch({ map: 'Events.Balances.Transfer:fields.to', prefix: [who], snapshot: true }))
  if (event.event === 'snapshot') typeOf(event.entries[0].value.fields.amount).is<Decimal>(true);
for await (const event of client.watch({ rawPrefix: '0x' }))
  if (event.event === 'changes') typeOf(event.changes[0].key).is<string>(true);
// @ts-expect-error: no such event.
client.watch({ map: 'Events.Balances.Transferred' });
for await (const { value } of hub.range({ map: 'AccountEvents', prefix: [who] }))
  if (value.pallet === 'Assets' && value.name === 'Issued') typeOf(value.fields.asset_id).is<number>(true);
for await (const { value } of hub.range({ map: 'Calls.Balances.transfer_keep_alive:signer' }))
  typeOf(value.args.value).is<Decimal>(true);
for (const event of (await client.call('history_v1_block', {})).extrinsics[0].events ?? []) {
  if (event.pallet === 'Balances' && event.name === 'Transfer') typeOf(event.fields.to).is<string>(true);
  // @ts-expect-error: no such pallet.
  if (event.pallet === 'Balance') event.index;
}

// Without a chain, any name passes and all is JSON.
class Extended extends EspalierClient {}
const plain: EspalierClient = new Extended();
for await (const { value } of plain.range({ map: who, prefix: [1n, { id: [2n] }] }))
  typeOf(value).is<Json | undefined>(true);
