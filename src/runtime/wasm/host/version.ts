import type { Hex } from '../../../base/bytes.ts';
import { engine, type Module } from '../../../base/webassembly.ts';
import { Reader } from '../../../codec/scale/reader.ts';
import type { RuntimeVersion } from '../../../primitives/version.ts';

const CORE_API = '0xdf6acb689907609b';

type Api = [id: Hex, version: number];

function readApi(reader: Reader): Api {
  return [reader.hex(8), reader.unsigned(4)];
}

/** The last two fields came with versions 3 and 4 of the Core API. `ownApis` stand in for the list in the bytes. */
export function decodeVersion(bytes: Uint8Array, ownApis?: Api[]): RuntimeVersion {
  const reader = new Reader(bytes);
  const readText = (): string => reader.take(reader.length()).toString();
  const fixed = {
    spec_name: readText(),
    impl_name: readText(),
    authoring_version: reader.unsigned(4),
    spec_version: reader.unsigned(4),
    impl_version: reader.unsigned(4),
  };
  const listed: Api[] = [];
  for (let left = reader.length(); left > 0; left--) listed.push(readApi(reader));
  const apis = ownApis ?? listed;
  const core = apis.find(([id]) => id === CORE_API)?.[1] ?? 0;
  return {
    ...fixed,
    apis,
    transaction_version: core >= 3 ? reader.unsigned(4) : 1,
    system_version: core >= 4 ? reader.byte() : 0,
  };
}

/** The version in a module's custom sections. Runtimes from before 2021 have none. */
export function embeddedVersion(module: Module): RuntimeVersion | undefined {
  const [version] = engine.Module.customSections(module, 'runtime_version');
  const [apiList] = engine.Module.customSections(module, 'runtime_apis');
  if (!version) return undefined;
  if (!apiList) return decodeVersion(new Uint8Array(version));
  const apis: Api[] = [];
  for (const reader = new Reader(new Uint8Array(apiList)); reader.remaining > 0; ) apis.push(readApi(reader));
  return decodeVersion(new Uint8Array(version), apis);
}
