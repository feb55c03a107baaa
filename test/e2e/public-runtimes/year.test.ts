import { expect, test } from 'vitest';
import { unfundedDevAccounts } from '../../../src/runtime/wasm/index.ts';
import { itemKey } from '../../../src/runtime/wasm/storage.ts';
import { NOW } from '../../runtime/wasm/support/memory-chain.ts';
import { memoryChainOf, runtimeFiles } from './files.ts';

// Each runtime lives through a year, in leaps of time and of block number. Nobody may suffer for the absence of real
// validators, though most sessions here have fewer blocks than the chain has authors.

const DAY = 86_400_000;

/** Sessions, rounds and spending periods begin at multiples of round numbers. The last is a year of 6-second blocks. */
const STOPS = [
  600, 1200, 1800, 3600, 7200, 10_800, 14_400, 21_600, 43_200, 86_400, 201_600, 432_000, 2_592_000, 5_270_400,
];

const HARM = /Offence|SomeOffline|Slash|Chilled|Disabled|Kicked|CandidateRemoved|Failed|Incomplete/;

/** Given as code alone, this old runtime has no collators, and says so at each session. */
const KNOWN_LINES = { 'shibuya-118.wasm': ['warn: Ignoring empty authority change.'] };

const counter = (chain, pallet: string, item: string) =>
  chain.head.state.trie.get(itemKey(pallet, item))?.readUInt32LE();

/** As if all blocks up to this number had been empty. */
function leapTo(chain, number: number) {
  if (chain.schema.version === 0) return;
  const resumes = counter(chain, 'Scheduler', 'IncompleteSince') ? [['Scheduler.IncompleteSince', number + 1]] : [];
  chain.overwrite([['System.Number', number], ...resumes].map(([name, value]) => chain.entry(name, [], value)));
  chain.blocks.push({ ...chain.blocks.pop(), number });
}

test.each(runtimeFiles())('%s runs for a year with no halt, offence or error line', async (name) => {
  const lines = new Set();
  const write = (level, _target, message) => level !== 'debug' && lines.add(`${level}: ${message}`);
  const chain = await memoryChainOf(name, { log: { maxLevel: 2, write } });
  const { schema } = chain;
  const events = [];
  const seal = (plan = {}) => {
    chain.seal(plan);
    if (schema.version > 0) events.push(...chain.events);
  };
  // Invulnerables go unpunished, and some chains begin with eras off. Old metadata has no types, so keys go by name.
  const entries = ['Invulnerables', 'ForceEra'].map((item) => [itemKey('Staking', item), null]);
  seal({ balances: unfundedDevAccounts(chain.head), edit: { prefixes: [], entries } });
  const firstEra = counter(chain, 'Staking', 'CurrentEra');

  for (const [index, stop] of STOPS.entries()) {
    leapTo(chain, stop - 1);
    seal({ now: NOW + (index + 1) * 26 * DAY, isTimeTravel: true });
  }
  seal({ now: NOW + 366 * DAY });

  expect([...lines]).toEqual(KNOWN_LINES[name] ?? []);
  expect(events.filter((event) => HARM.test(event))).toEqual([]);
  expect([...chain.head.state.trie.keys(itemKey('Offences', 'Reports'))]).toEqual([]);
  if (schema.version === 0 || schema.pallet('Session')) {
    expect(counter(chain, 'Session', 'CurrentIndex')).toBeGreaterThan(6);
  }
  if (schema.pallet('ParachainStaking')) expect(chain.stored('ParachainStaking.Round').current).toBeGreaterThan(6);
  if (firstEra !== undefined) expect(counter(chain, 'Staking', 'CurrentEra')).toBeGreaterThan(firstEra + 1);
});
