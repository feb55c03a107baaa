import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** A real runtime that npm has: the raw chain spec of Rococo's Asset Hub (statemine 900, a Cumulus parachain). */
export async function statemineSpec() {
  const { chainSpec } = await import('@substrate/connect-known-chains/rococo_v2_2_asset_hub');
  return { ...JSON.parse(chainSpec), bootNodes: [], telemetryEndpoints: null };
}

let written: string | undefined;

/** The same as a file, which goes when the process ends. */
export async function statemineSpecFile() {
  if (written) return written;
  const folder = mkdtempSync(join(tmpdir(), 'espalier-spec-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  const path = join(folder, 'statemine.json');
  writeFileSync(path, JSON.stringify(await statemineSpec()));
  written = path;
  return path;
}
