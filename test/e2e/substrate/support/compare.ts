import { readFileSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';

/** The answers that differ, once the listed differences are taken out of both. */
export function unlistedDifferences(substrate, espalier, rules) {
  const questions = new Set([...Object.keys(substrate), ...Object.keys(espalier)]);
  return [...questions].flatMap((question) => {
    const [theirs, ours] = rules
      .filter(({ where }) => where.test(question))
      .reduce(
        ([theirs, ours], { between }) => between(theirs, ours) ?? [theirs, ours],
        [substrate[question], espalier[question]],
      );
    return isDeepStrictEqual(theirs, ours) ? [] : [{ question, substrate: theirs, espalier: ours }];
  });
}

/** The methods that both nodes list, and that Substrate has answered with nothing but errors, if at all. */
export function methodsNotCompared(played) {
  const [theirs, ours] = played[0].map((answers) => answers['rpc_methods: now'].result.methods);
  const answered = played.flatMap(([answers]) => Object.keys(answers).filter((question) => !answers[question].error));
  return theirs.filter((name) => ours.includes(name) && !answered.some((question) => question.startsWith(`${name}:`)));
}

/** Where Substrate's answers in a scene are kept for `npm test`, one to a line. */
export const recordingPath = (scene) => `${import.meta.dirname}/../../../fixtures/substrate/${scene}.jsonl`;

export const recordingOf = (answers) =>
  Object.entries(answers)
    .map((entry) => `${JSON.stringify(entry)}\n`)
    .join('');

export function readRecording(scene) {
  const lines = readFileSync(recordingPath(scene), 'utf8').trim().split('\n');
  return Object.fromEntries(lines.map((line) => JSON.parse(line)));
}
