import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { toHex } from '../../../../src/base/bytes.ts';
import { toyExtrinsic, toyRuntime } from '../../../runtime/wasm/support/toy.ts';
import { startProxy } from '../../../support/proxy.js';
import { tempFolder } from '../../../support/temp.ts';
import { bareNode } from '../support.ts';

test("a panic in validation and a verdict without a tag have Substrate's codes, which a mirror passes on", async () => {
  const file = join(tempFolder(), 'toy.wasm');
  writeFileSync(file, toyRuntime());
  const [toy, upstream] = await Promise.all([bareNode(['--runtime', file]), bareNode()]);
  const refusalBy = ({ rpc }, operation) =>
    rpc
      .call('author_submitExtrinsic', [toHex(toyExtrinsic(operation))])
      .catch(({ code, message, data }) => ({ code, message, data }));
  const refusals = [await refusalBy(toy, 'panicInPool'), await refusalBy(toy, 'noTag')];
  expect(refusals).toMatchObject([
    { code: 1002, message: expect.stringMatching(/^Verification Error/), data: expect.stringMatching(/has panicked/) },
    { code: 1019, message: 'No tags provided' },
  ]);

  const proxy = await startProxy(upstream.node.url);
  onTestFinished(proxy.close);
  const mirror = await bareNode(['--mirror', proxy.url]);
  for (const refusal of refusals) {
    proxy.rules.fault = (method) => (method.startsWith('author_submit') ? refusal : undefined);
    expect(await refusalBy(mirror, 'set')).toEqual(refusal);
  }
});
