import { expect, test } from 'vitest';
import { stringify } from 'yaml';
import { openApiDocument } from '../../src/api/describe/openapi.ts';
import { methods } from '../../src/api/methods.ts';

const HEADING = '# Generated from the schemas in src/api by `npm run generate`.\n';

test('openapi.yaml is what the schemas give', async () => {
  const yaml = stringify(openApiDocument(methods), { aliasDuplicateObjects: false, lineWidth: 120, version: '1.1' });
  await expect(HEADING + yaml).toMatchFileSnapshot('../../openapi.yaml');
});
