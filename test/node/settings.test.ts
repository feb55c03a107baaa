// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are Chopsticks' placeholders
import { writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { stringify } from 'yaml';
import { StartError } from '../../src/base/errors.ts';
import { parseText } from '../../src/node/config/document.ts';
import { loadSettings, readStorageImport } from '../../src/node/config.ts';
import { tempFolder } from '../support/temp.ts';

// Nothing is started here, so no URL is ever contacted.

afterEach(() => void vi.unstubAllEnvs());

function fileOf(content: string | Buffer) {
  const path = join(tempFolder(), 'config.yml');
  writeFileSync(path, content);
  return path;
}

const fromFile = (content, options = {}) => loadSettings({ config: fileOf(content), ...options });

const UPSTREAM = 'ws://127.0.0.1:1/secret-key';
const HASH = `0x${'00ab'.repeat(16)}`;

const CHOPSTICKS = `
endpoint:
  - ${UPSTREAM}
  - http://127.0.0.1:2
mock-signature-host: true
block: \${env.TEST_BLOCK}
db: ./db.sqlite
runtime-log-level: 5
build-block-mode: Manual
# wasm-override: \${env.UNSET.toUpperCase()}
import-storage:
  System:
    Account:
      - - - 0x00ab
        - data:
            free: 10000000000000000000001
`;

describe("other nodes' flags", () => {
  test.each([
    [{ devBlockTime: '1000' }, { sealing: 1000, tmp: false }, []],
    [{ dev: true, chain: 'spec.json', devBlockTime: '1000' }, { runtime: 'spec.json', tmp: true, rpcPort: 9944 }, []],
    [{ dev: true, name: 'a', basePath: 'kept' }, { tmp: false, basePath: 'kept' }, ['--name']],
    [{ dev: true }, { tmp: false }, []],
    [{ dev: true, port: '0' }, { rpcPort: 0, tmp: true }, []],
    [{ dev: true, port: '30333' }, { rpcPort: 9944 }, ['--port']],
    [{ port: '30333', rpcPort: '1' }, { rpcPort: 1 }, ['--port']],
    [{ port: '0', wsPort: '1' }, { rpcPort: 1 }, ['--port']],
    [{ port: '8001' }, { rpcPort: 8001 }, []],
    [{ pruning: '256', blocksPruning: '256' }, { statePruning: 256 }, ['--blocks-pruning']],
    [{ statePruning: 'archive-canonical', blocksPruning: 'archive' }, { statePruning: 'archive' }, []],
    [{ consensus: 'manual-seal-50' }, { sealing: 50 }, []],
    [{ sealing: 'manual', instantSeal: true }, { sealing: 'manual' }, ['--instant-seal']],
    [{ unsafeRpcExternal: true }, { rpcExternal: true, rpcMethods: 'auto' }, []],
    [{ endpoint: UPSTREAM, block: '7' }, { fork: [UPSTREAM], at: 7, rpcPort: 8000, tmp: true }, []],
    [{ endpoint: UPSTREAM, wasmOverride: 'a.wasm', port: '1', dev: true }, { runtime: 'a.wasm', rpcPort: 1 }, []],
    [
      { fork: UPSTREAM, block: HASH, buildBlockMode: '2' },
      { at: HASH, sealing: 'manual', rpcPort: 9944, tmp: false },
      [],
    ],
    [{ chainSpec: 'spec.json' }, { runtime: 'spec.json', chain: undefined }, []],
    [{ chainSpec: 'spec.json', wasmOverride: 'a.wasm' }, { runtime: 'a.wasm', chain: 'spec.json' }, []],
    [{ log: ['debug,xcm=trace'] }, { logLevel: 'debug', log: ['debug', 'xcm=trace'] }, []],
    [{ log: 'off', logLevel: 'warn' }, { logLevel: 'warn' }, []],
  ])('%j gives %j', async (options, settings, unused) => {
    vi.stubEnv('PORT', '');
    expect(await loadSettings(options)).toMatchObject({ ...settings, unused });
  });

  test.each([
    [{ devBlockTime: 'fast' }, '--dev-block-time takes a whole number'],
    [{ buildBlockMode: 'Later' }, '--build-block-mode takes Batch, Instant or Manual, not "Later"'],
    [{ host: '127.0.0.9' }, '--host takes localhost, or 0.0.0.0'],
    [{ log: 'xcm=loud' }, '--log takes <level> or <target>=<level>'],
    [{ genesis: 'https://127.0.0.1/spec.json' }, '--genesis takes a path on this machine, not "https://…"'],
  ])('%j is refused', (options, message) => expect(loadSettings(options)).rejects.toThrow(message));
});

describe('a configuration file', () => {
  test("of Chopsticks' gives its meaning, and names the keys that have none", async () => {
    vi.stubEnv('TEST_BLOCK', HASH).stubEnv('PORT', '');
    expect(await fromFile(`${CHOPSTICKS}a-key-of-tomorrow: 1`)).toMatchObject({
      fork: [UPSTREAM, 'ws://127.0.0.1:2'],
      at: HASH,
      mockSignatureHost: true,
      runtimeLogLevel: 5,
      sealing: 'manual',
      rpcPort: 8000,
      tmp: true,
      importStorage: { System: { Account: [[['0x00ab'], { data: { free: '10000000000000000000001' } }]] } },
      unused: ['db', 'a-key-of-tomorrow'],
    });
  });

  test('gives our flags by name, in any case style, as YAML or JSON', async () => {
    const expected = { rpcPort: 1, basePath: join(homedir(), 'x'), fund: false, index: ['A.B:c,d'], unused: [] };
    expect(await fromFile('rpc-port: 1\nbase_path: ~/x\nno-fund: yes\nindex: ["A.B:c,d"]')).toMatchObject(expected);
    expect(await fromFile('{\n\t"rpcPort":1,"basePath":"~/x","fund":false,"index":"A.B:c,d"}')).toMatchObject(expected);
    expect(await fromFile('# nothing yet\n')).toMatchObject({ rpcPort: 9944 });
  });

  test('yields to flags and variables, and overrides defaults', async () => {
    const config = fileOf('rpc-port: 1\npool-limit: 1\nsealing: 1\nlog: debug\nbase-path: x');
    const sources = { variables: () => ({ rpcPort: 2, poolLimit: 2 }), defaults: { logLevel: 'warn' } };
    const expected = { rpcPort: 3, poolLimit: 2, sealing: 1, logLevel: 'debug', tmp: true, unused: ['base-path'] };
    expect(await loadSettings({ config, port: 3, tmp: true }, sources)).toMatchObject(expected);
  });

  test('is read alike in any encoding and with any line ends', async () => {
    const read = async (bytes) => ({ ...(await fromFile(bytes)), config: undefined });
    const plain = await read(CHOPSTICKS);
    const windows = `\ufeff${CHOPSTICKS.replaceAll('\n', '\r\n')}`;
    const utf16 = Buffer.from(windows, 'utf16le');
    const latin1 = Buffer.from(`# café${CHOPSTICKS}`, 'latin1');
    for (const bytes of [
      windows,
      utf16,
      utf16.subarray(2),
      Buffer.from(utf16).swap16(),
      latin1,
      CHOPSTICKS.replaceAll(': ', ':\u00a0').replaceAll('  ', '\u00a0\u00a0'),
      CHOPSTICKS.replaceAll('\n', '\r'),
    ])
      expect(await read(bytes)).toEqual(plain);
  });

  const bomb = Array.from({ length: 12 }, (_, n) => `k${n}: &a${n} [${Array(9).fill(n ? `*a${n - 1}` : 'x')}]`).join(
    '\n',
  );

  test.each([
    ['a typo', 'endpont: x', 'the unknown key "endpont"; did you mean endpoint?'],
    ['a wrong value', 'rpc-port: high', /rpc-port in .* takes a whole number/],
    ['a wrong endpoint', 'endpoint: ftp://127.0.0.1/secret-key', /endpoint in .* takes ws:/],
    ['a URL in the wrong place', `sealing: ${UPSTREAM}`, 'not "ws://…"'],
    ['a key twice', 'tmp: true\ntmp: false', 'line 2: Map keys must be unique'],
    ['a key in two styles', 'rpc-port: 1\nrpcPort: 2', 'gives rpc-port twice'],
    ['broken YAML', `port: 1\nendpoint: "${UPSTREAM}`, 'line 2: Missing closing'],
    ['nothing in it', '\n', 'it is empty'],
    ['a fence', '```yaml\nport: 1\n```', "line 1: it has Markdown's"],
    ['a list', '- 1', 'must hold keys and values'],
    ['an expression', '\nblock: ${env.A + 1}', 'line 2: only ${env.NAME}'],
    ['a code page', Buffer.from('base-path: café', 'latin1'), 'line 1: it is not UTF-8'],
    ['an alias inside its anchor', 'import-storage: &a [*a]', 'line 1: an alias'],
    ['aliases that multiply', bomb, 'alias count'],
    ['vast nesting', `import-storage: ${'['.repeat(50_000)}`, 'cannot be read'],
  ])('with %s is refused, and no key of a URL is shown', async (_what, content, message) => {
    const error = await fromFile(content).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(StartError);
    expect(error.message).toMatch(message);
    expect(error.message).not.toContain('secret-key');
  });

  test('that is damaged at random is read or refused, and never crashes', async () => {
    const path = fileOf('');
    const piece = fc.constantFrom(
      ...'[]{}:,-?&*!|>#%"\'\n\t ',
      '${',
      '<<: ',
      '&a ',
      '*a',
      '!!binary ',
      '!!set ',
      '---\n',
      '__proto__',
      '\0',
      '1e99',
    );
    const edits = fc.array(fc.tuple(fc.nat(CHOPSTICKS.length), fc.nat(12), piece), { minLength: 1, maxLength: 4 });
    const property = fc.asyncProperty(edits, async (list) => {
      writeFileSync(
        path,
        list.reduce((text, [at, cut, put]) => text.slice(0, at) + put + text.slice(at + cut), CHOPSTICKS),
      );
      await loadSettings({ config: path })
        .then(readStorageImport)
        .catch((error) => expect(error).toBeInstanceOf(StartError));
    });
    await fc.assert(property, { numRuns: 500 });
  });
});

describe('values', () => {
  const variables = { N: '12', EMPTY: '', ODD: 'a: b # c\nd: [e' };
  const parse = (text) => parseText(text, (name) => variables[name]);

  test.each([
    ['9007199254740993', '9007199254740993'],
    ['1.5e21', '1500000000000000000000'],
    ['1_000', 1000],
    ['-3', -3],
    ['0.5', 0.5],
    ['"12"', '12'],
    ['0x00', '0x00'],
    ['~', null],
    ['[&a {x: 1}, {<<: *a, y: 2}]', [{ x: 1 }, { x: 1, y: 2 }]],
    ['[${env.N}, "${env.N}", a${ env.N }]', [12, '12', 'a12']],
    ['${env.UNSET}', null],
    ["[${env.EMPTY || 'x'}, ${env.EMPTY ?? 'x'}, ${env.UNSET ?? 5}]", ['x', null, 5]],
    ['${env.ODD}', variables.ODD],
    ['${other}', '${other}'],
  ])('%s is %j', (text, value) => expect(parse(`key: ${text}`)).toEqual({ key: value }));

  test('any JSON value comes back, written as JSON or as YAML', () => {
    const text = fc.string().filter((each) => !each.includes('${') && each !== '<<');
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 3 },
        fc.maxSafeInteger(),
        fc.boolean(),
        fc.constant(null),
        text,
        fc.array(tie('value')),
        fc.dictionary(text, tie('value')),
      ),
    }));
    fc.assert(
      fc.property(value, (given) => {
        const json = JSON.stringify({ given });
        for (const written of [json, stringify({ given }, { defaultStringType: 'QUOTE_DOUBLE' })])
          expect(JSON.stringify(parse(written))).toBe(json);
      }),
    );
  });
});

test('imported storage has one fingerprint, however it is written', async () => {
  const sources = [
    fileOf('Sudo:\r\n  Key: 0x01 # note'),
    fileOf('{"Sudo": {"Key": "0x01"}}'),
    { Sudo: { Key: '0x01' } },
    { Sudo: { Key: '0x02' } },
  ];
  const [first, ...others] = await Promise.all(sources.map((importStorage) => readStorageImport({ importStorage })));
  expect(others.map(({ fingerprint }) => fingerprint === first.fingerprint)).toEqual([true, true, false]);
  expect(await readStorageImport({ importStorage: fileOf('# nothing yet') })).toBeUndefined();
  await expect(readStorageImport({ importStorage: fileOf('text') })).rejects.toThrow('must hold storage');
});
