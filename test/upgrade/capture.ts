// Has an earlier release load the shop in shop.ts, and keeps what it stored. Run it from a checkout of that release,
// with pg_dump on the PATH: node ../tributary/test/upgrade/capture.ts NAME
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { pack, saveDataSet } from '../stored/data-set.ts';
import { figuresOf } from '../stored/figures.ts';
import { postAll } from '../support/post.ts';
import { startReceiver } from '../support/receiver.ts';
import { runStack } from '../support/stack.ts';
import { SECRETS } from '../support/tenant.ts';
import { ERASED, laterWebhooks, settingsFor, WEBHOOKS } from './shop.ts';

const folder = join(import.meta.dirname, process.argv[2]);
mkdirSync(folder);

const receiver = await startReceiver(SECRETS['env:APP']);
const config = {
  api: { tokens: [{ secret: 'env:ADMIN', role: 'admin' }] },
  tenants: { acme: settingsFor('env:HOOK') },
};
const stack = await runStack({ config, variables: { HOOK: receiver.url } });
try {
  for (const webhooks of [() => WEBHOOKS, laterWebhooks]) {
    await postAll(stack, webhooks());
    await stack.api('POST', '/flush');
  }
  await stack.api('POST', '/erasures', JSON.stringify({ email: ERASED }));
  await stack.api('POST', '/flush');
  const figures = await figuresOf(async (path) => (await stack.api('GET', path)).body);
  pack(folder, 'figures.json', JSON.stringify({ ...figures, sent: receiver.changes() }));
  await saveDataSet(stack, folder);
} finally {
  await Promise.all([stack.stop(), receiver.stop()]);
}
