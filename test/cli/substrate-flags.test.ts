import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { flagsNotTaken, RECORDED_FLAGS } from '../e2e/substrate/support/flags.ts';

test("every flag that polkadot-omni-node's help lists is taken, with as many values", () => {
  expect(flagsNotTaken(JSON.parse(readFileSync(RECORDED_FLAGS, 'utf8')))).toEqual([]);
  expect(flagsNotTaken({ '--no-such': '', '--no-mdns': '<value>' })).toEqual(['--no-such', '--no-mdns']);
});
