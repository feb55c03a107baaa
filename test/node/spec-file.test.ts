import { utimesSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { openChain } from '../../src/node/builtin/origin.ts';
import { specOf } from '../../src/node/builtin/spec-file.ts';
import { JsonStream } from '../../src/node/spec-file/json-stream.ts';
import { allMaps, freeOf, localNode, patchSpec, specFile, valueAt } from '../support/dev-chain.ts';
import { tempFolder } from '../support/temp.ts';
import { pair } from '../support/wallet.ts';

const [alice, bob] = ['Alice', 'Bob'].map((name) => pair(name).address);

const SPEC = `{
  "name": "Obstgärten 🍐",
  "id": "orchard",
  "chainType": "Local",
  "bootNodes": ["/ip4/127.0.0.1/tcp/30333"],
  "telemetryEndpoints": null,
  "relay_chain": "paseo", "para_id": 1000, "codeSubstitutes": {},
  "genesis": { "runtimeGenesis": {
    "code": "0x52bc537646db8e05",
    "patch": {
      "aura": { "authorities": ["${alice}"] },
      "system": {},
      "balances": { "devAccounts": null, "balances": [
        ["${alice}", 1152921504606846977],
        ["${bob}", 1000000000]
      ] },
      "sudo": { "key": "${bob}" }
    }
  } },
  "properties": { "ss58Format": 2, "tokenDecimals": 12, "tokenSymbol": "PEAR" }
}
`;

async function read(content) {
  const items = [];
  const spec = await specOf(specFile(content), () => {});
  return { ...(await spec.read(async (piece) => void items.push(...piece))), items };
}

test("a spec in Substrate's form starts a chain with its name, exact balances and sudo key", async () => {
  const { rpc } = await localNode({ chain: specFile(SPEC) });
  expect(await rpc.call('system_chain')).toBe('Obstgärten 🍐');
  expect(await rpc.call('system_chainType')).toBe('Local');
  expect(await rpc.call('system_properties')).toEqual({ ss58Format: 2, tokenDecimals: 12, tokenSymbol: 'PEAR' });
  expect(await freeOf(rpc, alice)).toBe('1152921504606846977');
  expect(await valueAt(rpc, 'Balances.TotalIssuance')).toBe('1152921505606846977');
  expect(await valueAt(rpc, 'Sudo.Key')).toBe('FoQJpPyadYccjavVdTWxpxU7rUEaYhfLCPwXgkfD6Zat9QP');
  expect((await allMaps(rpc))['System.Account']).toHaveLength(2);
});

test('it says what it ignores', async () => {
  expect((await read(SPEC)).ignored).toEqual(['genesis.runtimeGenesis.code', 'genesis.runtimeGenesis.patch.aura']);
  expect((await read({ genesis: { raw: { top: { '0x3a636f6465': '0x0061736d' } } } })).ignored).toEqual([':code']);
});

const utf16 = (text) => Buffer.from(text, 'utf16le');

test.each([
  ['a byte-order mark', `\ufeff${SPEC}`],
  ['CRLF', SPEC.replaceAll('\n', '\r\n')],
  ['a prefix in quotes', SPEC.replace('"ss58Format": 2', '"ss58Format": "2"')],
  ['one line', SPEC.replaceAll('\n', '')],
  ['UTF-16 LE', utf16(`\ufeff${SPEC}`)],
  ['UTF-16 BE', utf16(`\ufeff${SPEC}`).swap16()],
  ['UTF-16 without a mark', utf16(SPEC)],
  ['UTF-16 in several chunks', utf16(`\ufeff${' '.repeat(2 ** 19 - 26)}${SPEC}`)],
  [
    'a full config',
    SPEC.replace('"patch"', '"config"')
      .replace(/"aura.*/, '')
      .replace(/"code".*/, ''),
  ],
  ...['1e9', '1.0E+9', '10000000000e-1', '"1000000000"', '"0x3B9ACA00"'].map((amount) => [
    amount,
    SPEC.replace('1000000000]', `${amount}]`),
  ]),
])('%s makes no difference', async (_name, content) => {
  const [{ identity, items }, clean] = [await read(content), await read(SPEC)];
  expect([identity, items]).toEqual([clean.identity, clean.items]);
});

const ACCOUNTS = 'genesis.runtimeGenesis.patch.balances.balances';
const withAmount = (amount) => SPEC.replace('1000000000]', `${amount}]`);
const rawSpec = (top, children = '{}') => `{"genesis": {"raw": {\n"top": {${top}},\n"childrenDefault": ${children}}}}`;

test.each([
  [withAmount('99'), `line 15, at ${ACCOUNTS}[1]: the balance 99 is below the existential deposit, 100000000`],
  [withAmount('-5'), `line 15, at ${ACCOUNTS}[1][1]: expected an integer that fits u128, got -5`],
  [withAmount('1000000000.00000000001'), `${ACCOUNTS}[1][1]: expected an integer`],
  [withAmount('1e999999999'), `${ACCOUNTS}[1][1]: expected an integer`],
  [withAmount(2n ** 128n - 1n), 'the total no longer fits a u128'],
  [withAmount('1_000'), `line 15, at ${ACCOUNTS}[1][1]: this is not JSON: "_" cannot stand here`],
  [SPEC.replace(`["${bob}"`, `["${alice}"`), `[1]: this account is given twice, first on line 14`],
  [SPEC.replace(`["${bob}"`, `["${bob.slice(0, -1)}x"`), `line 15, at ${ACCOUNTS}[1][0]: expected an SS58 address`],
  [utf16(withAmount('99').replaceAll('\n', '\r\n')), 'line 15, '],
  [SPEC.replace('"devAccounts": null', '"devAccounts": [9, 1]'), 'balances.devAccounts: this node does not read it'],
  [SPEC.replace('"key"', '"Key"'), 'line 17, at genesis.runtimeGenesis.patch.sudo.Key: this node does not read it'],
  [SPEC.replace('"system": {}', '"sudo": {}'), 'line 17, at genesis.runtimeGenesis.patch.sudo: it is given twice'],
  [SPEC.replace('"ss58Format": 2', '"ss58Format": 20000'), 'line 20, at properties.ss58Format: expected a whole'],
  [SPEC.replace('"Local"', '7'), 'line 4, at chainType: expected Development, Local, Live'],
  [SPEC.replace('"orchard",', '"orchard"'), 'line 4, at id: this is not JSON: expected a comma'],
  [SPEC.slice(0, SPEC.indexOf(bob) + 9), `line 15, at ${ACCOUNTS}[1][0]: the file ends in the middle of a value`],
  [SPEC + SPEC, 'line 22: this is not JSON: expected the end of the file'],
  [Buffer.from(SPEC, 'latin1'), 'line 2, at name: the text is neither UTF-8 nor UTF-16'],
  ['', 'line 1: the file ends where a value should come'],
  ['[]', 'line 1: expected an object, got an array'],
  ['{"name": "x"}', 'is no chain spec: it has no genesis.runtimeGenesis.patch or genesis.raw.top'],
  [JSON.stringify(patchSpec({ balances: { balances: {} } })), `${ACCOUNTS}: expected an array, got an object`],
  ['{"genesis": {"raw": {"top": {}}, "runtime": {}}}', 'at genesis.runtime: the genesis is given already'],
  [rawSpec('"0x01": "0x1"'), 'line 2, at genesis.raw.top["0x01"]: expected a value as 0x and whole bytes of hex'],
  [rawSpec('"0xab": "0x",\n"0xAB": "0x"'), 'line 3, at genesis.raw.top["0xAB"]: this key is given twice'],
  [
    rawSpec('', '{"0x01": {"0x02": "0x03"}}'),
    'line 3, at genesis.raw.childrenDefault: the built-in runtime has no child tries',
  ],
])('mistake %# is named by its place', async (content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});

test('the stream agrees with JSON.parse, on JSON and on JSON with a character changed, however it is cut', () => {
  const streamed = (bytes, cut) => {
    const values = [];
    const stream = new JsonStream({ enters: () => false, value: (_path, value) => values.push(value) });
    for (const chunk of [bytes.subarray(0, cut), bytes.subarray(cut)]) stream.write(chunk);
    stream.end();
    return values[0];
  };
  const { json } = fc.letrec((tie) => ({
    json: fc.oneof(
      fc.constantFrom(null, true, false, 0, 17, -2.5, 'é🍐\n"'),
      fc.array(tie('json'), { maxLength: 3 }),
      fc.dictionary(fc.constantFrom('a', 'bb', '__proto__'), tie('json')),
    ),
  }));
  const outcome = (parse) => {
    try {
      return JSON.stringify(parse());
    } catch {
      return 'refused';
    }
  };
  const change = fc.option(fc.tuple(fc.nat(), fc.constantFrom('', ...'{}[],:" 1')));
  const agrees = (value, edit, cut) => {
    const characters = [...JSON.stringify(value)];
    if (edit) characters[edit[0] % characters.length] = edit[1];
    const bytes = Buffer.from(characters.join(''));
    expect(outcome(() => streamed(bytes, cut % (bytes.length + 1)))).toBe(outcome(() => JSON.parse(String(bytes))));
  };
  fc.assert(fc.property(json, change, fc.nat(), agrees), { numRuns: 2000 });
});

test('a restart does not read a large spec again, unless the file has changed', async () => {
  const padded = (text) => text + ' '.repeat(2 << 20);
  const [path, folder] = [specFile(padded(SPEC)), tempFolder()];
  const start = async () => {
    const spec = await specOf(path, () => {});
    const reads = vi.spyOn(spec, 'read');
    const { identity, close } = await openChain(folder, spec, { cacheBytes: 1 << 20 });
    await close();
    return [reads.mock.calls.length, identity.id];
  };
  const rewrite = (text) => {
    writeFileSync(path, padded(text));
    utimesSync(path, 0, 0);
  };
  expect([await start(), await start()]).toEqual([
    [1, 'orchard'],
    [0, 'orchard'],
  ]);
  rewrite(SPEC.replace('orchard', 'renamed'));
  expect([await start(), await start()]).toEqual([
    [1, 'renamed'],
    [0, 'renamed'],
  ]);
  rewrite(withAmount('2000000000'));
  await expect(start()).rejects.toThrow('has another genesis');
});

test('an import that failed halfway leaves nothing in the chain that is started next', async () => {
  const basePath = tempFolder();
  const broken = specFile(`${SPEC.slice(0, -2)}${' '.repeat(2 << 20)}]`);
  await expect(localNode({ basePath, chain: broken })).rejects.toThrow('this is not JSON');
  const { rpc } = await localNode({ basePath, chain: specFile(patchSpec({})) });
  expect(await allMaps(rpc)).not.toHaveProperty(['System.Account']);
});

test("the pallet names of 2021's specs are read", async () => {
  const old = SPEC.replace('"balances": { "dev', '"palletBalances": { "dev').replace('"sudo"', '"palletSudo"');
  expect((await read(old)).items).toEqual((await read(SPEC)).items);
});

test('a folder that is opened under the name of another spec with the same genesis says so', async () => {
  const folder = tempFolder();
  const renamings = [];
  for (const content of [SPEC, `${SPEC}\n`, SPEC.replace('Obstgärten 🍐', 'Vineyard')]) {
    const onRenamed = (from, to) => renamings.push([from.name, to.name]);
    const { close } = await openChain(folder, await specOf(specFile(content), () => {}), {
      cacheBytes: 1 << 20,
      onRenamed,
    });
    await close();
  }
  expect(renamings).toEqual([['Obstgärten 🍐', 'Vineyard']]);
});
