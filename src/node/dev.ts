import { indexMethods } from '../api/operations/indexes.ts';
import { settleMethod } from '../api/operations/network.ts';
import { Load } from '../api/overload/load.ts';
import { devMethods } from '../api/rpc/dev/methods.ts';
import { RpcProtocol } from '../api/rpc/protocol.ts';
import type { Services } from '../api/services.ts';
import type { Hex } from '../base/bytes.ts';
import type { FinalityMode } from '../chain/author/finality.ts';
import type { BlockId } from '../chain/block.ts';
import type { DecodedChange, DecodedOutcome } from '../query/dispatch.ts';

/** A call as SCALE hex or as history writes it, under `"Root"`, `"None"`, an account or a value of the origin type. */
interface OriginCall {
  call: string | { pallet: string; name: string; args?: unknown };
  origin: string | Record<string, unknown>;
}

/**
 * The `dev_` and `engine_` methods without their prefixes, with the same parameters and results. A refusal rejects with
 * an error that has the JSON-RPC `code`.
 */
export interface DevControls {
  /** Gives the new head's hash, like every control that returns `Hex` except `snapshot`. */
  newBlock(options?: {
    count?: number;
    to?: number;
    transactions?: readonly string[];
    empty?: boolean;
    dmp?: readonly { sentAt?: number; msg: string }[];
    ump?: Record<number, readonly string[]>;
    hrmp?: Record<number, readonly { sentAt?: number; data: string }[]>;
  }): Promise<Hex>;
  /** In a network. Gives how many blocks it sealed. */
  settle(): Promise<number>;
  createBlock(createEmpty: boolean, finalize?: boolean, parentHash?: string): Promise<{ hash: Hex }>;
  finalizeBlock(hash: string): Promise<true>;
  setFinality(mode: FinalityMode): Promise<null>;
  reorg(options?: { depth?: number; drop?: boolean }): Promise<Hex>;
  setBlockBuildMode(mode: 'Instant' | 'Batch' | 'Manual'): Promise<null>;
  /** Takes raw pairs, or an object of pallets and maps. */
  setStorage(
    values: readonly (readonly (string | null)[])[] | Record<string, unknown>,
    blockHash?: string,
  ): Promise<Hex>;
  setBalance(account: string, free: bigint | number | string): Promise<Hex>;
  dispatch(call: OriginCall): Promise<DecodedOutcome & { block: BlockId }>;
  dryRun(
    subject: (OriginCall | { extrinsic: string }) & { at?: number | string },
  ): Promise<DecodedOutcome & { fee: string | null; changes: DecodedChange[] }>;
  /** A number is in milliseconds since 1970, and so is the result. */
  timeTravel(date: Date | number | string): Promise<number>;
  /** A negative number is a distance from the head. */
  setHead(block: number | string): Promise<Hex>;
  /** Gives an id for `revert`. */
  snapshot(): Promise<Hex>;
  revert(id: string): Promise<Hex>;
  impersonate(account: string, on?: boolean): Promise<null>;
  createIndex(name: string): Promise<{ block: BlockId }>;
  dropIndex(name: string): Promise<{ block: BlockId }>;
}

/** The program that started the node may control it, whatever the node allows its clients. */
export function devControls(services: Services, isStopping: () => boolean): DevControls {
  const methods = [...devMethods, settleMethod, ...indexMethods];
  const limits = { ...services.limits, callsPerMinute: undefined };
  const protocol = new RpcProtocol(
    { ...services, limits, allowsUnsafe: true },
    new Load(limits, services.log),
    methods,
  );
  const call = async (method: string, params: unknown[]): Promise<unknown> => {
    if (isStopping()) throw new Error('the node has stopped');
    const request = JSON.stringify({ jsonrpc: '2.0', id: 1, method, params }, (_, value) =>
      typeof value === 'bigint' ? String(value) : value,
    );
    const { text = '', sent } = await protocol.handle(Buffer.from(request), { address: 'program' });
    sent();
    const { result, error }: { result?: unknown; error?: { message: string } } = JSON.parse(text);
    if (error) throw Object.assign(new Error(error.message), error);
    return result;
  };
  const controls = methods.map(({ name }) => [
    name.replace(/^[a-z]+_/, ''),
    (...params: unknown[]) => call(name, params),
  ]);
  return Object.fromEntries(controls);
}
