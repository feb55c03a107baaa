import type { V14Lookup } from '@polkadot-api/substrate-bindings';
import { at } from '../../../collections/search.ts';

// Rust's metadata gives each field the name of its type as the source spells it, and some clients need that name.
// Ours follow from the registry alone, so they can also be added to metadata that was stored without them.
//
// A field's plain name is that of its type, such as `u32` or `Option<AccountId>`. The tables below list where Asset Hub
// says something else. A row is found by `Variant.field`, else by `field`, else by the plain name.

type Entry = V14Lookup[number];
type Field = Extract<Entry['def'], { tag: 'composite' }>['value'][number];
type Names = Readonly<Record<string, string>>;

/** Rust describes these by hand, without the names. */
const UNNAMED = new Set(['Option', 'Result', 'Cow', 'BTreeMap', 'BTreeSet', 'Era', 'UncheckedExtrinsic']);

/** In a pallet's calls and events, these types come from its configuration. */
const IN_PALLETS: Names = {
  AccountId32: 'T::AccountId',
  H256: 'T::Hash',
  MultiAddress: 'AccountIdLookupOf<T>',
  RuntimeCall: 'Box<<T as Config>::RuntimeCall>',
};

const NFT_FIELDS: Names = {
  collection: 'T::CollectionId',
  item: 'T::ItemId',
  maybe_collection: 'Option<T::CollectionId>',
  maybe_item: 'Option<T::ItemId>',
  namespace: 'AttributeNamespace<T::AccountId>',
  data: 'BoundedVec<u8, T::StringLimit>',
  key: 'BoundedVec<u8, T::KeyLimit>',
  value: 'BoundedVec<u8, T::ValueLimit>',
};
const NFT_METADATA: Names = { deposit: 'Deposit', data: 'BoundedVec<u8, StringLimit>' };
const NFT_DEPOSIT: Names = { amount: 'DepositBalance' };
const BALANCE: Names = { u128: 'Balance' };
const COW = "Cow<'static, str>";

/** By crate and the last segment of the path. */
const BY_TYPE: Readonly<Record<string, Names>> = {
  'bounded_collections::BoundedBTreeMap': { 0: 'BTreeMap<K, V>' },
  'bounded_collections::BoundedBTreeSet': { 0: 'BTreeSet<T>' },
  'bounded_collections::BoundedVec': { 0: 'Vec<T>' },
  'bounded_collections::WeakBoundedVec': { 0: 'Vec<T>' },
  'frame_support::PerDispatchClass': { normal: 'T', operational: 'T', mandatory: 'T' },
  'frame_system::AccountInfo': { nonce: 'Nonce', u32: 'RefCount' },
  'frame_system::BlockLength': { max: 'PerDispatchClass<u32>' },
  'frame_system::BlockWeights': { per_class: 'PerDispatchClass<WeightsPerClass>' },
  'frame_system::Call': { items: 'Vec<KeyValue>', keys: 'Vec<Key>', prefix: 'Key' },
  'frame_system::CheckNonce': { 0: 'T::Nonce' },
  'frame_system::EventRecord': { event: 'E', topics: 'Vec<T>' },
  'frame_system::LastRuntimeUpgradeInfo': { spec_version: 'codec::Compact<u32>', spec_name: COW },
  'pallet_balances::AccountData': BALANCE,
  'pallet_balances::BalanceLock': { ...BALANCE, id: 'LockIdentifier' },
  'pallet_balances::Call': { u128: 'T::Balance' },
  'pallet_balances::Event': { u128: 'T::Balance', destination_status: 'Status' },
  'pallet_nfts::AttributeDeposit': NFT_DEPOSIT,
  'pallet_nfts::Call': {
    ...NFT_FIELDS,
    config: 'CollectionConfigFor<T, I>',
    mint_settings: 'MintSettings<BalanceOf<T, I>, BlockNumberFor<T, I>, T::\nCollectionId>',
    witness_data: 'Option<MintWitness<T::ItemId, DepositBalanceOf<T, I>>>',
    maybe_deadline: 'Option<BlockNumberFor<T, I>>',
    price: 'Option<ItemPrice<T, I>>',
    bid_price: 'ItemPrice<T, I>',
    lock_settings: 'CollectionSettings',
  },
  'pallet_nfts::CollectionConfig': {
    settings: 'CollectionSettings',
    mint_settings: 'MintSettings<Price, BlockNumber, CollectionId>',
  },
  'pallet_nfts::CollectionDetails': { owner_deposit: 'DepositBalance' },
  'pallet_nfts::CollectionMetadata': NFT_METADATA,
  'pallet_nfts::Event': {
    ...NFT_FIELDS,
    'PalletAttributeSet.item': 'Option<T::ItemId>',
    next_id: 'Option<T::CollectionId>',
    deadline: 'Option<BlockNumberFor<T, I>>',
    price: 'ItemPrice<T, I>',
    attribute: 'PalletAttributes<T::CollectionId>',
  },
  'pallet_nfts::ItemConfig': { settings: 'ItemSettings' },
  'pallet_nfts::ItemDeposit': NFT_DEPOSIT,
  'pallet_nfts::ItemDetails': { approvals: 'Approvals', deposit: 'Deposit' },
  'pallet_nfts::ItemMetadata': NFT_METADATA,
  'pallet_nfts::ItemMetadataDeposit': NFT_DEPOSIT,
  'pallet_nfts::MintSettings': {
    mint_type: 'MintType<CollectionId>',
    price: 'Option<Price>',
    'Option<u32>': 'Option<BlockNumber>',
    default_item_settings: 'ItemSettings',
  },
  'pallet_nfts::MintType': { u32: 'CollectionId' },
  'pallet_nfts::MintWitness': { owned_item: 'Option<ItemId>', mint_price: 'Option<Balance>' },
  'pallet_nfts::PalletAttributes': { u32: 'CollectionId' },
  'pallet_store::Entry': { deposit: 'DepositBalance' },
  'pallet_sudo::Event': { sudo_result: 'DispatchResult' },
  'pallet_timestamp::Call': { now: 'T::Moment' },
  'pallet_transaction_payment::ChargeTransactionPayment': { 0: 'BalanceOf<T>' },
  'pallet_transaction_payment::Event': { u128: 'BalanceOf<T>' },
  'pallet_transaction_payment::FeeDetails': { ...BALANCE, inclusion_fee: 'Option<InclusionFee<Balance>>' },
  'pallet_transaction_payment::InclusionFee': BALANCE,
  'pallet_transaction_payment::RuntimeDispatchInfo': BALANCE,
  'pallet_utility::Call': { calls: 'Vec<<T as Config>::RuntimeCall>' },
  'sp_runtime::DigestItem': { '[u8; 4]': 'ConsensusEngineId' },
  'sp_runtime::ModuleError': { error: '[u8; MAX_MODULE_ERROR_ENCODED_SIZE]' },
  'sp_runtime::MultiAddress': { 'Index.0': 'AccountIndex' },
  'sp_runtime::MultiSignature': {
    'Ed25519.0': 'ed25519::Signature',
    'Sr25519.0': 'sr25519::Signature',
    'Ecdsa.0': 'ecdsa::Signature',
  },
  'sp_runtime::ValidTransaction': {
    priority: 'TransactionPriority',
    'Vec<Vec<u8>>': 'Vec<TransactionTag>',
    longevity: 'TransactionLongevity',
  },
  'sp_version::RuntimeVersion': { spec_name: COW, impl_name: COW, apis: 'ApisVec' },
};

/** A pallet may call a field `constructor`. */
function own<T>(table: Readonly<Record<string, T>> | undefined, key: string): T | undefined {
  return table && Object.hasOwn(table, key) ? table[key] : undefined;
}

function plainName(lookup: V14Lookup, id: number, aliases: Names): string {
  const { path, params, def } = at(lookup, id);
  const nameOf = (inner: number): string => plainName(lookup, inner, aliases);
  const given = params.flatMap(({ type }) => type ?? []);
  const name = path.at(-1);
  if (name && /^(Option|Result|BTree\w+|Bounded\w+)$/.test(name)) return `${name}<${given.map(nameOf).join(', ')}>`;
  if (name) return own(aliases, name) ?? name;
  switch (def.tag) {
    case 'primitive':
      return def.value.tag === 'str' ? 'String' : def.value.tag;
    case 'compact':
      return nameOf(def.value);
    case 'sequence':
      return `Vec<${nameOf(def.value)}>`;
    case 'array':
      return `[${nameOf(def.value.type)}; ${def.value.len}]`;
    case 'tuple':
      return `(${def.value.map(nameOf).join(', ')})`;
    default:
      // Rust has no struct or enum without a name, and a pallet here has.
      return def.tag === 'variant' ? 'Enum' : 'Struct';
  }
}

/** The name of a variant's one field in `RuntimeCall`, `RuntimeEvent` or `RuntimeError`. */
function outerName(pallet: string, { path }: Entry): string {
  const kind = path.at(-1);
  if (kind !== 'Call') return `${path[0]}::${kind}${pallet === 'Utility' && kind === 'Event' ? '' : '<Runtime>'}`;
  return `self::sp_api_hidden_includes_construct_runtime::hidden_include::dispatch\n::CallableCallFor<${pallet}, Runtime>`;
}

function nameOfField(lookup: V14Lookup, owner: Entry, variant: string, field: string, type: number): string {
  const { path, params } = owner;
  if (path[0] === 'espalier_runtime') return outerName(variant, at(lookup, type));
  const flags = path.at(-1) === 'BitFlags' ? params[0]?.type : undefined;
  const plain = plainName(lookup, flags ?? type, path[1] === 'pallet' ? IN_PALLETS : { AccountId32: 'AccountId' });
  const names = own(BY_TYPE, `${path[0]}::${path.at(-1)}`);
  return own(names, `${variant}.${field}`) ?? own(names, field) ?? own(names, plain) ?? plain;
}

/** Sets the `typeName` of every field in the registry. */
export function addTypeNames(lookup: V14Lookup): void {
  for (const entry of lookup) {
    const { path, def } = entry;
    if (UNNAMED.has(path.at(-1) ?? '') && (path.length === 1 || path[0] === 'sp_runtime')) continue;
    const name = (fields: Field[], variant = ''): void => {
      for (const [index, field] of fields.entries())
        field.typeName = nameOfField(lookup, entry, variant, field.name ?? String(index), field.type);
    };
    if (def.tag === 'composite') name(def.value);
    if (def.tag === 'variant') for (const variant of def.value) name(variant.fields, variant.name);
  }
}
