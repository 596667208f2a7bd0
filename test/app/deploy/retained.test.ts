import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { completeService } from '../../../lib/app/deploy/complete.ts';
import { readService } from '../../../lib/app/local/wiring.ts';
import { STREAM_SOURCES } from '../../intake/capture/streams.ts';
import { TAP_SOURCES } from '../../intake/extract/sources.ts';
import { projectWith } from '../../support/tenant.ts';

const service = readService();
completeService(service, projectWith('acme', { sources: { ...STREAM_SOURCES, ...TAP_SOURCES } }), 'blue');
const resources = Object.values(service.resources.Resources);
const retained = (among) => among.filter(({ DeletionPolicy }) => DeletionPolicy?.startsWith('Retain'));

test('what outlives its stack does not outlive a failed deploy that made it', () => {
  const replica = parse(readFileSync('resources/replica.yml', 'utf8'), { logLevel: 'error' }).Resources;
  const policies = retained([...resources, ...Object.values(replica)]).map(({ DeletionPolicy }) => DeletionPolicy);
  expect([...new Set(policies)]).toEqual(['RetainExceptOnCreate']);
});

test('nothing that a rollback may leave has a name that the next try needs', () => {
  const settings = retained(resources).flatMap(({ Properties }) => Object.keys(Properties));
  expect(settings.filter((name) => name.endsWith('Name'))).toEqual([]);
  expect(service.resources.Resources.TaskRepository.Properties.EmptyOnDelete).toBe(true);
  // With this right, a late log line would make its group again after the rollback had deleted it.
  expect(JSON.stringify(resources)).not.toContain('logs:CreateLogGroup');
});
