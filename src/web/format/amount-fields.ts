// The metadata gives an amount the same type as any other u128, so the fields that hold one are listed here. A number
// that is not listed, such as one of a custom pallet, is shown as it is.

const AMOUNT_FIELDS = new Map([
  ['System', ['free', 'reserved', 'frozen']],
  ['Balances', ['value', 'amount', 'free', 'new_free', 'free_balance', 'TotalIssuance']],
  ['TransactionPayment', ['actual_fee', 'tip']],
  ['Nfts', ['amount', 'deposit', 'owner_deposit', 'price', 'bid_price', 'mint_price', 'ItemPriceOf']],
  ['Store', ['deposit']],
]);

/** Where a value stands. A map's value has the map's name as its field, and a list's items have the list's. */
export interface Place {
  pallet: string;
  field: string;
}

export function holdsAmount({ pallet, field }: Place): boolean {
  return AMOUNT_FIELDS.get(pallet)?.includes(field) ?? false;
}

/** Such a field holds `{Pallet: {name: fields}}`, and what is inside belongs to that pallet. */
export function holdsCallOrEvent({ pallet, field }: Place): boolean {
  return pallet === 'System' ? field === 'event' : ['Utility', 'Sudo'].includes(pallet) && /^calls?$/.test(field);
}
