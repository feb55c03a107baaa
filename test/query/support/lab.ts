import { afterAll, beforeAll, onTestFinished } from 'vitest';
import { definePallet, keyPart, storageMap, t, transaction, weight } from '../../../dist/src/index.js';
import { settle } from '../../../dist/src/node/options.js';
import { launch } from '../../../dist/src/node/start.js';
import { connect } from '../../support/rpc.ts';
import { tempFolder } from '../../support/temp.ts';

// A node in this process, with a pallet whose maps are made for trying queries on. It begins at block 1.

const LAB_INDEX = 120;

/** For tests that sign nothing, and so need not load a wallet. */
export const ALICE = '5GrwvaEF5zXb26Fz9rcQpDWS57CtERHpNehXCPcNoHGKutQY';
export const BOB = '5FHneW46xGXgs5mUiveU4sbTyGBzmstUspZC92UhjJM694ty';

const kind = t.enum({ Plain: null, Rare: t.u8, Last: null });
const sharedParts = [keyPart('slot', t.option(t.u64)), keyPart('kind', kind), keyPart('tag', t.bytes(8))];

const Lab = definePallet({
  name: 'Lab',
  index: LAB_INDEX,
  storage: {
    Grid: storageMap({ keys: [keyPart('x', t.i16, 'Twox64Concat'), ...sharedParts], value: t.text }),
    Twin: storageMap({ keys: [keyPart('id', t.u32, 'Identity'), ...sharedParts], value: t.text }),
    Line: storageMap({ keys: [keyPart('group', t.u16), keyPart('id', t.u32)], value: t.text }),
  },
  errors: { Refused: 'It fails after it has written.' },
});

const { Line } = Lab.storage;

function writeAndFail(key) {
  Line.insert(key, 'rolled back');
  throw Lab.error('Refused');
}

/** Each gets the key `[0, id]` of `Lab.Line`. Only `keep` leaves a trace. */
const CALLS = {
  keep: (key) => Line.insert(key, 'kept'),
  fail: writeAndFail,
  failWithin(key) {
    try {
      transaction(() => writeAndFail(key));
    } catch {}
  },
  remove: (key) => Line.remove(key),
};

const calls = Object.entries(CALLS).map(([name, run]) => [
  name,
  { args: { id: t.u8 }, weight: weight(1000), run: (_, { id }) => void run([0, id]) },
]);

export const labPallet = Lab.implement({ calls: Object.fromEntries(calls) });

export const labCall = (name, id) => Uint8Array.of(LAB_INDEX, Object.keys(CALLS).indexOf(name), id);

async function openLab(options) {
  const lab = {
    call: (method, params = []) => lab.rpc.call(method, params),
    /** Seals a block of `[key, value]` rows by the name of their map in `Lab`; `null` removes. Gives the block. */
    async write(maps) {
      await lab.call('dev_setStorage', [{ Lab: maps }]);
      return lab.head();
    },
    head: () => ({ number: lab.services.chain.head.number, hash: lab.services.chain.head.hash }),
    /** After `stop`, it is the same chain on the same port. */
    async start(changes = {}) {
      const fixed = { rpcPort: lab.node?.port ?? 0, logLevel: 'silent', sealing: 'manual', pallet: labPallet };
      Object.assign(lab, await launch(settle({ ...fixed, ...options, ...changes })));
      lab.rpc = await connect(lab.node.url);
    },
    async stop() {
      await lab.rpc.close();
      await lab.node.close();
    },
    async restart(changes = {}) {
      await lab.stop();
      await lab.start(changes);
    },
  };
  await lab.start();
  return lab;
}

/** For the running test. */
export async function startLab(options = {}) {
  const lab = await openLab({ basePath: tempFolder(), ...options });
  onTestFinished(lab.stop);
  return lab;
}

/** For a whole file; its fields are there once the tests run. */
export function sharedLab(options = {}) {
  const lab = {};
  beforeAll(async () => void Object.assign(lab, await openLab({ tmp: true, ...options })));
  afterAll(() => lab.stop?.());
  return lab;
}

/** Rows of `Lab.Line` with the ids from 0 up. */
export const lineRows = (group, count, value = 'v') => Array.from({ length: count }, (_, id) => [[group, id], value]);

/** Every page of a query. `between` runs before each page but the first, and gets the one before. */
export async function pagesOf(lab, method, params, between = async (_page) => {}) {
  const pages = [await lab.call(method, params)];
  while (pages.at(-1).cursor !== null) {
    await between(pages.at(-1));
    pages.push(await lab.call(method, { ...params, cursor: pages.at(-1).cursor }));
  }
  return pages;
}

export const rowsOf = async (lab, method, params, field) =>
  (await pagesOf(lab, method, params)).flatMap((page) => page[field]);
