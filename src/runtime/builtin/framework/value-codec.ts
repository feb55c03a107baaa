import type { MapLayout } from '../../../codec/keys/layout.ts';
import { ownCodec, type ScaleCodec } from '../../../codec/scale/scale.ts';
import { typesCodec } from '../../../codec/scale/types-codec.ts';

/** Every transfer reads these values, and the library's object model for them would cost more than the transfer. */
const READ_BY_EVERY_TRANSFER = ['System.Account', 'Balances.TotalIssuance', 'TransactionPayment.NextFeeMultiplier'];

/** The one place that chooses a codec: a pallet reads and writes its stored values through `@polkadot/types-codec`. */
export function valueCodecOf({ name }: MapLayout): ScaleCodec {
  return READ_BY_EVERY_TRANSFER.includes(name) ? ownCodec : typesCodec;
}
