import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { stringify } from 'yaml';
import { findUserFiles, signSample } from '../../../lib/app/deploy/invoke-local.ts';
import { writeSamples } from '../../../lib/app/init/init.ts';
import { findLocalStack } from '../../../lib/app/local/discovery.ts';
import { readService } from '../../../lib/app/local/wiring.ts';
import { scratchFolder } from '../../support/scratch.ts';
import { run, runStack } from '../../support/stack.ts';

const variables = { MY_TOKEN: 'a-token-of-my-own', MY_SECRET: 'whsec_bXktb3duLXNlY3JldC1mb3Itc2FtcGxlcw==' };
const secrets = ['env:MY_SECRET'];
const sources = {
  store: { type: 'shopify', shop: 'acme.myshopify.com', secrets },
  billing: { type: 'stripe', secrets, allow_ips: ['203.0.113.0/24'] },
  hooks: { type: 'custom', secrets },
  site: { type: 'tracking', write_keys: secrets },
  db: { type: 'debezium', kafka: { brokers: ['kafka.example.com:9096'], topics: ['acme.members'] } },
};
const config = {
  api: { tokens: [{ secret: 'env:MY_TOKEN', role: 'admin' }] },
  tenants: { acme: { sources }, bare: { sources: { files: { type: 'file' } } } },
};

function newProject() {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'tributary.yml'), stringify(config));
  return folder;
}

const folder = newProject();
const read = (name) => readFileSync(join(folder, 'events', name), 'utf8');
beforeAll(() => void writeSamples(folder));

test('every function has a sample, which holds no secret and nothing of the demo', () => {
  const names = Object.keys(readService().functions).map((name) => (name === 'webhook' ? 'shopify-order' : name));
  const files = readdirSync(join(folder, 'events'));
  expect(files).toEqual(expect.arrayContaining(names.map((name) => `${name}.json`)));
  expect(files.map(read).join()).not.toMatch(/demo|whsec_|hmac|authorization|writeKey/);
  expect(JSON.parse(JSON.parse(read('clean.json')).Records[0].body).key).toMatch(/^acme\/store\//);
});

test("each source's sample is taken in, and loads", { tags: 'long' }, async () => {
  const stack = await runStack({ config, variables });
  onTestFinished(() => stack.stop());
  const local = await findLocalStack(stack.url);
  const samples = {
    webhook: ['shopify-order', 'webhook-billing', 'webhook-hooks'],
    track: ['track'],
    capture: ['capture'],
    buffer: ['buffer'],
  };
  const calls = [];
  for (const [name, files] of Object.entries(samples)) {
    for (const file of files) {
      const options = { data: JSON.parse(read(`${file}.json`)) };
      await signSample(options, local);
      calls.push([name, options.data]);
    }
  }
  const script = `for (const [name, event] of JSON.parse(process.argv[1]))
    await (await import('./functions/' + name + '.ts')).handler(event, { getRemainingTimeInMillis: () => 60_000 })`;
  const invoked = await run(process.execPath, ['-e', script, JSON.stringify(calls)], local.environment);
  expect(invoked).toMatchObject({ code: 0, stderr: '' });

  const { stdout } = await stack.cli('flush', '--tenant', 'acme', '--json');
  // The source db names no tables, so the sample's row is ignored.
  expect(JSON.parse(stdout)).toMatchObject({ orders: 1, records: { received: 7, loaded: 6, ignored: 1 } });
});

test('a second run keeps what is there, and says which functions have no source to sample', () => {
  const other = newProject();
  expect(Object.keys(writeSamples(other, 'bare').missing)).toEqual(['webhook', 'track', 'capture']);
  writeFileSync(join(other, 'events/merge.json'), 'mine');
  expect(writeSamples(other, 'acme').written).toContain('events/track.json');
  expect(readFileSync(join(other, 'events/merge.json'), 'utf8')).toBe('mine');
  expect(() => writeSamples(other, 'acne')).toThrow('Did you mean "acme"?');
});

test("a path is the user's own, and the package's sample stands in only with a warning", () => {
  const find = (from, path) => {
    const [options, warnings] = [{ path }, []];
    findUserFiles(options, from, (warning) => warnings.push(warning));
    return [options.path, ...warnings];
  };
  expect(find(folder, 'events/merge.json')).toEqual([join(folder, 'events/merge.json')]);
  expect(find(folder, 'events/typo.json')).toEqual([join(folder, 'events/typo.json')]);
  expect(find(scratchFolder(), 'events/merge.json')).toEqual([
    resolve('events/merge.json'),
    expect.stringContaining('init --samples'),
  ]);
});
