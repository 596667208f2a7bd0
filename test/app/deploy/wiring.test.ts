import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { readService } from '../../../lib/app/local/wiring.ts';
import { scratchFolder } from '../../support/scratch.ts';
import { projectWith } from '../../support/tenant.ts';
import { deniedCalls } from './roles.ts';

const functions = Object.entries(readService().functions);
const queuesOf = ({ events = [] }) => events.flatMap(({ sqs }) => sqs ?? []);

test('a function that sends to its own queue is exempt from loop detection, and no other is', () => {
  const loops = (one) => queuesOf(one).some(({ arn }) => one.access.resources[arn.Ref]?.includes('SendMessage'));
  const namesOf = (isChosen) => functions.filter(([, one]) => isChosen(one)).map(([name]) => name);
  expect(namesOf(({ recursiveLoop }) => recursiveLoop === 'Allow')).toEqual(namesOf(loops));
});

test('a function behind API Gateway ends before its 30 seconds do', () => {
  for (const [name, { events = [], timeout }] of functions)
    if (events.some(({ httpApi }) => httpApi)) expect(timeout, name).toBeLessThan(30);
});

test.each(['webhook', 'track'])('%s, which a sender waits for, starts without the mappings and schemas', (name) => {
  const options = { bundle: true, platform: 'node', packages: 'external', write: false, metafile: true };
  const { inputs } = buildSync({ entryPoints: [`functions/${name}.ts`], format: 'esm', ...options }).metafile;
  const imported = Object.values(inputs).flatMap(({ imports }) => imports.map(({ path }) => path));
  expect(imported).toContain('@aws-sdk/client-sqs');
  expect(imported.filter((path) => /^(zod|pg|libphonenumber-js|@duckdb)\b/.test(path))).toEqual([]);
});

test("no backlog in the queues can take more than a tenth of Aurora's 2,000 connections", () => {
  // A pool of four, and one for a lock.
  const CONNECTIONS = 5;
  const consumers = functions.filter(([, { access }]) => access.database).flatMap(([, one]) => queuesOf(one));
  const instances = consumers.reduce((sum, { maximumConcurrency = 1000 }) => sum + maximumConcurrency, 0);
  expect(instances * CONNECTIONS).toBeLessThanOrEqual(200);
});

test.each(functions)(
  '%s is granted only the buckets, queues, bus and topic that its handler opens',
  (name, { access }) => {
    const variableOf = (target) =>
      target
        .split('/')[0]
        .replace(/(?<=[a-z])(?=[A-Z])/g, '_')
        .toUpperCase();
    const handler = readFileSync(`functions/${name}.ts`, 'utf8');
    // Whoever replays dead letters or counts messages opens each queue by its name.
    const opens = (variable) =>
      handler.includes(`'${variable}'`) || (variable.endsWith('_QUEUE') && /deadLetterQueue|queueDepth/.test(handler));
    expect(Object.keys(access.resources).filter((target) => !opens(variableOf(target)))).toEqual([]);
  },
);

test('a call is denied for another function, action, prefix or secret than the role names', () => {
  const call = (name, action, resource) => ({ name, action, resource });
  const allowed = [
    call('webhook', 's3:PutObject', 'SpoolBucket/parts/acme/1'),
    call('webhook', 'ssm:GetParameter', 'parameter/tributary/local/SHOP'),
  ];
  const denied = [
    call('segment', 's3:PutObject', 'SpoolBucket/parts/acme/1'),
    call('webhook', 's3:GetObject', 'SpoolBucket/parts/acme/1'),
    call('webhook', 's3:PutObject', 'SpoolBucket/manifests/acme/1'),
    call('webhook', 'ssm:GetParameter', 'parameter/tributary/local/ADMIN'),
  ];
  const dataDir = scratchFolder();
  writeFileSync(join(dataDir, 'tributary.json'), JSON.stringify(projectWith('acme')));
  writeFileSync(join(dataDir, 'calls.log'), [...allowed, ...denied].map((one) => JSON.stringify(one)).join('\n'));
  expect(deniedCalls(dataDir)).toEqual(denied.map((one) => Object.values(one).join(' ')));
});
