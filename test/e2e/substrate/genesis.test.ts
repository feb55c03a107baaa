import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { blake2AsHex } from '@polkadot/util-crypto';
import { expect, test } from 'vitest';
import { printConfig } from '../../../src/runtime/wasm/genesis-json.ts';
import { bareNode } from '../../api/rpc/support.ts';
import { MAX_LIFE_MS } from '../../support/node.ts';
import { run } from '../../support/program.ts';
import { tempFolder } from '../../support/temp.ts';
import { publicRuntime } from '../public-runtimes/files.ts';
import { isolatedSpec, substrateBinary } from './support/substrate.ts';

test('both nodes build the same genesis from a patch', { timeout: MAX_LIFE_MS }, async () => {
  const folder = tempFolder();
  const file = join(folder, 'spec.json');
  writeFileSync(file, printConfig(isolatedSpec(publicRuntime('parachain-template.json').spec)));
  const header = await run(substrateBinary(), ['export-genesis-head', '--chain', file, '--base-path', folder]);
  const { rpc } = await bareNode(['--runtime', file]);
  expect(await rpc.call('chain_getBlockHash', [0])).toBe(blake2AsHex(header));
});
