import { config } from './nfts.ts';
import { address } from './notation.ts';

/** Each owns the collection with its position as id. */
export const PLAYERS = ['Bob', 'Charlie', 'Dave', 'Eve'];

/** They start with nothing, and come and go around the existential deposit. */
export const DRIFTERS = ['Ghost', 'Nemo'];

const AMOUNTS = [0n, 1n, 99_999_999n, 100_000_000n, 100_000_001n, 300_000_000n, 2_500_000_000n, 10n ** 10n];

/** Makers of calls from few ids and edge amounts, so that the calls often meet each other's state. */
export function randomCalls({ tx: { balances, nfts, store, sudo, system, utility } }, random) {
  const { below, chance, pick } = random;
  const maybe = (make) => (chance(0.5) ? make() : null);
  const anyone = () => address(pick([...PLAYERS, ...DRIFTERS]));
  const drifter = () => address(pick(DRIFTERS));
  const amount = () => pick(AMOUNTS);
  const key = () => pick(['', 'a', 'ab', 'b']);
  const value = () => 'v'.repeat(below(40));

  function signed(name) {
    const self = () => (chance(0.6) ? address(name) : anyone());
    const collection = () => (chance(0.6) && PLAYERS.includes(name) ? PLAYERS.indexOf(name) : below(6));
    const item = () => [collection(), pick([1, 255, 256])];
    const attribute = () => [
      ...(chance(0.8) ? item() : [collection(), null]),
      pick(['CollectionOwner', 'ItemOwner', { Account: address(name) }]),
      key(),
    ];
    return pick([
      () => balances.transferAllowDeath(anyone(), amount()),
      () => balances.transferKeepAlive(anyone(), amount()),
      () => balances.burn(amount(), chance(0.5)),
      () => (DRIFTERS.includes(name) ? balances.transferAll(anyone(), chance(0.3)) : system.remarkWithEvent(value())),
      () => store.put(key(), key(), value()),
      () => store.remove(key(), key()),
      () => store.swap(key(), key(), key()),
      () => store.clear(key(), below(4)),
      () => nfts.create(self(), config({ mintType: pick(['Public', { HolderOf: below(4) }]), price: maybe(amount) })),
      () => nfts.destroy(collection(), { attributes: below(2) }),
      () => nfts.mint(...item(), self(), { ownedItem: 1, mintPrice: amount() }),
      () => nfts.forceMint(...item(), self(), { settings: pick([0, 0, 0, 2]) }),
      () => nfts.burn(...item()),
      () => nfts.transfer(...item(), anyone()),
      () =>
        nfts.approveTransfer(
          ...item(),
          anyone(),
          maybe(() => below(4)),
        ),
      () => nfts.cancelApproval(...item(), anyone()),
      () => nfts.setPrice(...item(), amount(), null),
      () => nfts.buyItem(below(4), pick([1, 255, 256]), 10n ** 10n),
      () => nfts.setAttribute(...attribute(), value()),
      () => nfts.setAttribute(...attribute(), value()),
      () => nfts.clearAttribute(...attribute()),
      () => nfts.approveItemAttributes(...item(), self()),
      () => nfts.cancelItemAttributesApproval(...item(), self(), { accountAttributes: below(4) }),
      () => nfts.setMetadata(...item(), value()),
      () => nfts.clearMetadata(...item()),
      () => nfts.setCollectionMetadata(collection(), value()),
      () => nfts.clearCollectionMetadata(collection()),
      () => nfts.setAcceptOwnership(maybe(() => below(4))),
      () => nfts.transferOwnership(collection(), anyone()),
      () => pick([utility.batch, utility.batchAll])([signed(name), signed(name)]),
    ])();
  }

  function root() {
    return pick([
      () => balances.forceSetBalance(drifter(), amount()),
      () => balances.forceTransfer(drifter(), anyone(), amount()),
      () => balances.forceUnreserve(anyone(), amount()),
      () =>
        nfts.forceSetAttribute(
          maybe(anyone),
          below(4),
          1,
          pick(['Pallet', 'CollectionOwner', 'ItemOwner']),
          key(),
          value(),
        ),
      () => nfts.burn(below(4), 1),
      (name = pick(DRIFTERS)) => sudo.sudoAs(address(name), signed(name)),
      (name = pick(DRIFTERS)) => sudo.sudoAs(address(name), signed(name)),
    ])();
  }

  return { signed, root };
}
