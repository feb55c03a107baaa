import { expect, test } from 'vitest';
import { stringify } from 'yaml';
import { methods } from '../../src/api/methods.ts';
import { openApiDocument } from '../../src/api/reference/openapi.ts';

const HEADING = '# Generated from the schemas in src/api by `npm run generate`.\n';

test('openapi.yaml is what the schemas give', async () => {
  const yaml = stringify(openApiDocument(methods), { aliasDuplicateObjects: false, lineWidth: 120, version: '1.1' });
  await expect(HEADING + yaml).toMatchFileSnapshot('../../openapi.yaml');
});
