import type { Hex } from '../../base/bytes.ts';
import type { Dispatch, Outcome, StorageEdit } from '../../primitives/runtime.ts';
import type { BlockId } from '../block.ts';

/** A number seals a block every so many milliseconds, empty or not. */
export type Sealing = 'instant' | 'manual' | number;

/** The devnet controls. Whatever changes state seals a block. They throw `ControlError` where they cannot work. */
export interface Controls {
  /** Without `evenIfEmpty`, gives `undefined` if no transaction is ready. */
  seal(evenIfEmpty: boolean): Promise<BlockId | undefined>;
  /** Submits the extrinsics, and seals a block that takes them first, in this order. Rejects with `TransactionRefused`. */
  sealWith(extrinsics: readonly Hex[]): Promise<BlockId>;
  setSealing(sealing: Sealing): Promise<void>;
  setStorage(edit: StorageEdit): Promise<BlockId>;
  /** The amount is a decimal string. */
  setBalance(account: Hex, free: string): Promise<BlockId>;
  /** The clock goes on from this time, in milliseconds since 1970. */
  timeTravel(time: number): Promise<BlockId>;
  dispatch(dispatch: Dispatch): Promise<{ block: BlockId; outcome: Outcome }>;
  setHead(at: number | Hex): Promise<BlockId>;
  impersonate(account: Hex, on: boolean): Promise<void>;
}
