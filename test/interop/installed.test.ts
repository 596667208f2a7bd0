import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { VERSION } from '../../lib/core/version.ts';
import { useServices } from '../support/use-services.ts';
import { startMiniStack } from './ministack.ts';
import { followTutorial } from './tutorial.ts';
import { GIT_URL, newProject, SYSTEM_NODE } from './user-project.ts';

const services = useServices();
const project = newProject();
const { tributary, environment } = project;
const ORDER = resolve('examples/order.json');

beforeAll(async () => {
  await project.install();
  await tributary('init');
});

test('from a git URL it installs the same files, and its command works', async () => {
  const other = newProject();
  await other.install(GIT_URL);
  for (const command of ['init', 'check']) await other.tributary(command);
  expect(await other.tributary('--version')).toBe(`${VERSION}\n`);
  const filesIn = ({ folder }) => readdirSync(join(folder, 'node_modules/tributary-cdp'));
  expect(filesIn(other)).toEqual(filesIn(project));
});

test("the tutorial's files and commands give the outputs that it shows, and end in a delivery", async () => {
  expect(await followTutorial(project)).toContain('segment.entered');
});

test('the demo runs beside the new project, and stops when its launcher is killed', async () => {
  const flags = ['--demo-people', '20', '--port', '0', '--json'];
  const dev = spawn(SYSTEM_NODE, [project.command, 'dev', ...flags], {
    cwd: project.folder,
    env: environment,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  onTestFinished(() => dev.kill());
  const { value: ready } = await createInterface(dev.stdout)[Symbol.asyncIterator]().next();
  const { url } = JSON.parse(ready);

  const tenant = ['--tenant', 'my_shop', '--json'];
  await tributary('send', ORDER, '--source', 'shop', '--topic', 'orders/create', ...tenant);
  expect(await tributary('flush', ...tenant)).toMatchObject({
    orders: 1,
    segments: { big_spenders: 1 },
    destinations: { warehouse: { delivered: 1 } },
  });
  expect(await tributary('sls', 'invoke', 'local', '-f', 'webhook', '-p', 'events/shopify-order.json')).toContain(
    '"statusCode": 200',
  );
  expect((await tributary('status', '--tenant', 'demo', '--json')).profiles).toBeGreaterThan(20);
  expect(await tributary('doctor', '--tenant', 'my_shop')).toContain('0 failures, 0 warnings.');
  expect(await (await fetch(`${url}/console/main.js`)).text()).toContain('Tributary');

  dev.kill('SIGKILL');
  // Its output closes when the last process that holds it has ended.
  await once(dev.stdout.resume(), 'close');
  await expect(fetch(`${url}/health`)).rejects.toThrow('fetch failed');
});

test('it deploys to an emulator of AWS, where a signed webhook becomes a profile and a file of members', async () => {
  const aws = await startMiniStack(environment);
  onTestFinished(aws.stop);
  await project.deployTo(aws, await services.newDatabase());
  expect(await tributary('doctor', '--stage', 'test')).toContain('0 failures');
  await tributary('send', ORDER, '--source', 'shop', '--topic', 'orders/create');
  await project.flushUntil({
    orders: 1,
    is_upgrading: false,
    segments: { big_spenders: 1 },
    destinations: { warehouse: { delivered: 1 } },
  });
});
