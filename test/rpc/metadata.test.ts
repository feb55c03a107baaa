import { Metadata, TypeRegistry } from '@polkadot/types';
import { compactAddLength, hexToU8a, u8aToHex } from '@polkadot/util';
import { blake2AsHex } from '@polkadot/util-crypto';
import { expect, onTestFinished, test } from 'vitest';
import { settle } from '../../dist/src/node/options.js';
import { launch } from '../../dist/src/node/start.js';
import { describeRuntime } from '../../dist/src/runtime/describe.js';
import { sharedDevnet } from '../support/devnet.ts';
import { pair, signOffline } from '../support/wallet.ts';
import { client, follow } from './support.ts';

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

// Only a replica meets an upgrade with its clients connected, so the block is appended as a replica would.
test('an upgrade block brings its runtime to subscribers, and older blocks keep theirs', async () => {
  const { node, services } = await launch(settle({ tmp: true, rpcPort: 0, logLevel: 'warn' }));
  onTestFinished(() => node.close());
  const rpc = await client(node);
  const [following, versions] = [await follow(rpc), await rpc.subscribe('state_subscribeRuntimeVersion')];
  const runtime = describeRuntime(services.runtime, { specVersion: 2, ss58Prefix: 42 });
  const empty = { changes: [], extrinsics: [], digest: { logs: [] } };
  await services.chain.append({ ...empty, runtime });
  await services.chain.append(empty);

  expect(await rpc.call('state_getMetadata')).toBe(runtime.metadata[14]);
  expect(await rpc.call('state_getMetadata', [following.head])).toBe(await bytesAt(14));
  expect(versions.events.map(({ specVersion }) => specVersion)).toEqual([1, 2]);
  expect(following.events.filter(({ event }) => event === 'newBlock')).toMatchObject([
    { newRuntime: { type: 'valid', spec: { specVersion: 2 } } },
    { newRuntime: null },
  ]);
});
