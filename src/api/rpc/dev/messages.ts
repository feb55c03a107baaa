import * as z from 'zod';
import type { GivenMessages } from '../../../chain/author/controls.ts';
import { invalidParams } from '../../errors.ts';
import { hex, listOf } from '../../schemas.ts';

const sentAt = z.int().optional().describe("Accepted, and replaced by the block's relay parent number.");

/** Chopsticks' forms. */
export const messageParams = {
  dmp: listOf(z.strictObject({ sentAt, msg: hex }))
    .optional()
    .describe('For a parachain: messages from the relay chain.'),
  ump: z.record(z.string(), listOf(hex)).optional().describe("For a relay chain: messages by their sender's id."),
  hrmp: z
    .record(z.string(), listOf(z.strictObject({ sentAt, data: hex })))
    .optional()
    .describe("For a parachain: messages by their sender's id, each beginning with its format byte."),
};

function senderOf(field: string, key: string): number {
  if (/^\d{1,10}$/.test(key) && Number(key) < 2 ** 32) return Number(key);
  throw invalidParams(`${field}: expected the ids of parachains as keys`);
}

/** `undefined` if there are none. */
export function givenMessages(params: z.output<z.ZodObject<typeof messageParams>>): GivenMessages | undefined {
  const { dmp = [], ump = {}, hrmp = {} } = params;
  const given = {
    dmp: dmp.map(({ msg }) => ({ from: null, data: msg })),
    ump: Object.entries(ump).flatMap(([key, all]) => all.map((data) => ({ from: senderOf('ump', key), data }))),
    hrmp: Object.entries(hrmp).flatMap(([key, all]) => all.map(({ data }) => ({ from: senderOf('hrmp', key), data }))),
  };
  return Object.values(given).some(({ length }) => length > 0) ? given : undefined;
}
