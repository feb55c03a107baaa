import type { Hex } from '../../base/bytes.ts';
import type { InboundMessage } from '../../primitives/messages.ts';
import type { Outcome } from '../../primitives/runtime.ts';
import type { BlockId } from '../block.ts';
import type { FinalityMode } from './finality.ts';

/** A number seals a block every so many milliseconds, empty or not. */
export type Sealing = 'instant' | 'manual' | number;

/** A client's messages, by their direction. */
export type GivenMessages = Partial<Record<'dmp' | 'ump' | 'hrmp', readonly InboundMessage[]>>;

/**
 * Each devnet control, with its fields and its result. Both survive JSON, so a cluster forwards them as they are. What
 * depends on the head, such as a distance or a map's name, is resolved only when the command's turn has come.
 */
export interface Commands {
  /** Without `evenIfEmpty`, gives `undefined` if no transaction is ready. The blocks after `parent` are retracted. */
  seal(fields: { evenIfEmpty: boolean; finalize?: boolean; parent?: Hex }): BlockId | undefined;
  /** The first block takes `extrinsics` before any others, in their order. Rejects with `TransactionRefused`. */
  sealMany(fields: {
    count?: number;
    to?: number;
    extrinsics: readonly Hex[];
    empty?: boolean;
    messages?: GivenMessages;
  }): BlockId;
  setSealing(fields: { sealing: Sealing }): void;
  setFinality(fields: { mode: FinalityMode }): void;
  finalize(fields: { block: Hex }): void;
  /** Retracts `depth` blocks, and seals one more than that in their place, all empty. */
  reorg(fields: { depth: number; drop: boolean }): BlockId;
  setStorage(fields: { values: unknown; parent?: Hex }): BlockId;
  /** The amount is a decimal string. */
  setBalance(fields: { account: Hex; free: string }): BlockId;
  /** The clock goes on from this time, in milliseconds since 1970. */
  timeTravel(fields: { time: number }): BlockId;
  dispatch(fields: { call: unknown; origin: unknown }): { block: BlockId; outcome: Outcome };
  /** A negative number is a distance from the head. */
  setHead(fields: { at: number | Hex }): BlockId;
  /** Gives an id for `revert`. */
  snapshot(fields: object): Hex;
  revert(fields: { id: string }): BlockId;
  impersonate(fields: { account: Hex; on: boolean }): void;
}

export type CommandType = keyof Commands;
export type FieldsOf<Type extends CommandType> = Parameters<Commands[Type]>[0];
export type ResultOf<Type extends CommandType> = ReturnType<Commands[Type]>;
export type Command<Type extends CommandType = CommandType> = { [Each in Type]: { type: Each } & FieldsOf<Each> }[Type];

export interface Controls {
  /** Commands run one at a time, in the order of arrival. One that cannot be carried out rejects with `ControlError`. */
  run<Type extends CommandType>(command: Command<Type>): Promise<ResultOf<Type>>;
}
