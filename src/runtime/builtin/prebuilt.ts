import type { RuntimeRecord } from '../../primitives/version.ts';

/**
 * The record of the built-in pallets at genesis. Encoding its metadata takes a quarter of a start, so the bundler
 * replaces this module with one that holds it. Elsewhere it is worked out when it is needed.
 */
export const PREBUILT: { ss58Prefix: number; palletCount: number; record: RuntimeRecord } | undefined = undefined;
