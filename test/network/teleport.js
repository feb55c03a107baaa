// The benchmark uses this file too, so it is plain JavaScript.

/** The arguments of `limited_teleport_assets` for the relay chain's token. The relay chain's id is `null`. */
export function teleportArgs(from, to, account, amount) {
  const parents = from === null ? 0 : 1;
  return {
    dest: { V4: { parents, interior: to === null ? 'Here' : { X1: [{ Parachain: to }] } } },
    beneficiary: { V4: { parents: 0, interior: { X1: [{ AccountId32: { network: null, id: account } }] } } },
    assets: { V4: [{ id: { parents, interior: 'Here' }, fun: { Fungible: String(amount) } }] },
    fee_asset_item: 0,
    weight_limit: 'Unlimited',
  };
}

/** The same as a call of polkadot.js. */
export function teleport(api, ...rest) {
  return (api.tx.xcmPallet ?? api.tx.polkadotXcm).limitedTeleportAssets(...Object.values(teleportArgs(...rest)));
}
