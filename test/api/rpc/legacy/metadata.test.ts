import { Metadata, TypeRegistry } from '@polkadot/types';
import { compactAddLength, hexToU8a, u8aToHex } from '@polkadot/util';
import { blake2AsHex } from '@polkadot/util-crypto';
import { expect, test } from 'vitest';
import { describeRuntime } from '../../../../dist/src/runtime/builtin/metadata/describe.js';
import { sharedDevnet } from '../../../support/devnet.ts';
import { pair, signOffline } from '../../../support/wallet.ts';
import { embeddedNode } from '../embedded.ts';
import { follow } from '../support.ts';

const devnet = sharedDevnet();

const bytesAt = async (version) => (await devnet.api.call.metadata.metadataAtVersion(version)).unwrapOr(null)?.toHex();
const decoded = async (version) => new Metadata(new TypeRegistry(), await bytesAt(version));

test.each([14, 15, 16])(
  'version %i is read by polkadot.js to the last byte, and has the same pallets',
  async (version) => {
    const metadata = await decoded(version);
    expect(metadata.version).toBe(version);
    expect(metadata.toHex()).toBe(await bytesAt(version));
    const outline = ({ asLatest }) =>
      asLatest.pallets.map(({ name, index, storage, calls, constants }) => [
        `${name} ${index} ${calls.unwrapOr(null)?.type}`,
        storage.unwrapOr(null)?.items.map((item) => `${item.name} ${item.type}`),
        constants.map((constant) => `${constant.name} ${constant.value.toHex()}`),
      ]);
    expect(outline(metadata)).toEqual(outline(devnet.api.runtimeMetadata));
  },
);

test('the plain ways to ask give version 14, and a version that is not served is None', async () => {
  const { rpc } = devnet;
  expect(await rpc.call('state_getMetadata')).toBe(await bytesAt(14));
  const output = await rpc.call('state_call', ['Metadata_metadata', '']);
  expect(output).toBe(u8aToHex(compactAddLength(hexToU8a(await bytesAt(14)))));
  expect([await bytesAt(13), await bytesAt(17)]).toEqual([undefined, undefined]);
});

// polkadot.js signs with the first version listed, and PAPI builds unsigned extrinsics with the last.
test('version 16 lists extrinsic version 4 alone', async () => {
  expect([...(await decoded(16)).asV16.extrinsic.versions]).toEqual([4]);
});

test("the described APIs are those of the runtime's version, which is also a constant", async () => {
  const { apis } = await devnet.rpc.call('state_getRuntimeVersion');
  const described = (await decoded(16)).asV16.apis.map(({ name, version }) => [
    blake2AsHex(`${name}`, 64),
    version.toNumber(),
  ]);
  expect(described).toEqual(apis);
  expect(devnet.api.consts.system.version.toJSON()).toMatchObject({ specVersion: 1, apis });
});

test('every described method answers input of its types with output of its type', async () => {
  const { api, rpc } = devnet;
  const call = api.tx.system.remark('x');
  const extrinsic = signOffline(api, call, pair('Alice'), { nonce: 0 });
  const samples = { uxt: extrinsic, tx: extrinsic, extrinsic, call: call.method.toHex(), version: '0x0f000000' };
  const typeOf = (id) => api.registry.createLookupType(id);
  const methods = (await decoded(15)).asV15.apis.flatMap(({ name, methods }) =>
    methods.map((method) => [`${name}_${method.name}`, method]),
  );
  expect(methods.length).toBeGreaterThan(10);
  for (const [name, { inputs, output }] of methods) {
    const parts = inputs.map((input) => samples[input.name] ?? u8aToHex(api.createType(typeOf(input.type)).toU8a()));
    const answer = await rpc.call('state_call', [name, parts.map((part) => part.slice(2)).join('')]);
    const value = api.createType(typeOf(output), hexToU8a(answer));
    expect(u8aToHex(value.toU8a()), name).toBe(answer);
  }
});

const EMPTY_BLOCK = { changes: [], extrinsics: [], digest: { logs: [] } };

/** Only a replica meets an upgrade with its clients connected, so the block is appended as a replica would. */
async function appendUpgrade({ chain, runtime }) {
  const record = describeRuntime(runtime.pallets, { specVersion: 2, ss58Prefix: 42 });
  const { hash } = await chain.append({ ...EMPTY_BLOCK, runtime: record });
  return { hash, record };
}

test('an upgrade block brings its runtime to subscribers, and older blocks keep theirs', async () => {
  const { rpc, services } = await embeddedNode();
  const [following, versions] = [await follow(rpc), await rpc.subscribe('state_subscribeRuntimeVersion')];
  const { record } = await appendUpgrade(services);
  await services.chain.append(EMPTY_BLOCK);

  expect(await rpc.call('state_getMetadata')).toBe(record.metadata[14]);
  expect(await rpc.call('state_getMetadata', [following.head])).toBe(await bytesAt(14));
  expect(versions.events.map(({ specVersion }) => specVersion)).toEqual([1, 2]);
  expect(following.events.filter(({ event }) => event === 'newBlock')).toMatchObject([
    { newRuntime: { type: 'valid', spec: { specVersion: 2 } } },
    { newRuntime: null },
  ]);
});

test('a follow opens with no block from before an upgrade, unless it would have only one', async () => {
  const { rpc, services } = await embeddedNode();
  const parent = await rpc.call('dev_newBlock');
  const hashes = [(await appendUpgrade(services)).hash];
  expect((await follow(rpc)).pinned).toEqual([parent, ...hashes]);
  for (let count = 0; count < 2; count++) {
    hashes.push((await services.chain.append(EMPTY_BLOCK)).hash);
    expect((await follow(rpc)).pinned).toEqual(hashes);
  }
});
