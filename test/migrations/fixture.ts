import { cpSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { tempFolder } from '../support/temp.ts';

export const fixtureFolder = (format: number) =>
  fileURLToPath(new URL(`../fixtures/format-${format}`, import.meta.url));

/** A copy of a format's data folder, for the running test. */
export function copyOfFixture(format = 1) {
  const folder = tempFolder();
  cpSync(`${fixtureFolder(format)}/data`, folder, { recursive: true });
  return folder;
}

export const recordedAnswers = (format = 1) =>
  readFileSync(`${fixtureFolder(format)}/answers.jsonl`, 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
