// Keeps what the demo stores, for every later version to open. Run it for each release that changes a stored format,
// with pg_dump on the PATH: node test/stored/capture.ts NAME
import { copyFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { runStack } from '../support/stack.ts';
import { environmentOf, pack, saveDataSet } from './data-set.ts';
import { figuresOf } from './figures.ts';

const folder = join(import.meta.dirname, process.argv[2]);
// It fails if the folder is there. A data set that was released is never made again.
mkdirSync(folder);

const stack = await runStack({ config: { tenants: { other: {} } }, flags: ['--demo-people', '20'] });
try {
  const headers = { authorization: `Bearer ${environmentOf(stack).DEMO_TOKEN}` };
  const get = (path) => fetch(`${stack.url}/api/demo${path}`, { headers }).then((answer) => answer.json());
  pack(folder, 'figures.json', JSON.stringify(await figuresOf(get)));
  await saveDataSet(stack, folder);
  copyFileSync('lib/app/demo/tributary.yml', join(folder, 'tributary.yml'));
} finally {
  await stack.stop();
}
