import { parseHex } from '../../base/bytes.ts';
import { messageOf, StartError } from '../../base/errors.ts';
import { EspalierClient } from '../../client/index.ts';
import { Schema } from '../../codec/metadata/schema.ts';
import { type Values, withoutSecrets } from '../../node/options/kinds.ts';
import { declarationsOf } from './declarations.ts';
import type { TYPES } from './flags.ts';
import { writeOutput } from './spec-output.ts';

const TIMEOUT_MS = 30_000;

async function schemaAt(url: string): Promise<Schema> {
  try {
    const answer = await new EspalierClient(url).request('state_getMetadata', [], AbortSignal.timeout(TIMEOUT_MS));
    const metadata = parseHex(String(answer));
    if (metadata === undefined) throw new Error('its answer is not hex');
    const schema = new Schema(metadata);
    if (schema.problem) throw new Error(schema.problem);
    return schema;
  } catch (error) {
    // `fetch` keeps the reason for a failed connection in the cause.
    const reason = messageOf(error instanceof Error && error.cause ? error.cause : error);
    throw new StartError(`--url: the node gave no metadata: ${reason.replace(/\S+/g, withoutSecrets)}`);
  }
}

export async function run({ url, output }: Values<typeof TYPES.flags>): Promise<void> {
  const declarations = declarationsOf(await schemaAt(url));
  await writeOutput(output, (write) => write(declarations));
}
