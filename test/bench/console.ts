// CONSOLE_PROFILES=1000000 npm run bench console
import { createServer } from 'node:http';
import { rfmScores } from '../../lib/analytics/reports/rfm.ts';
import { answerApi } from '../../lib/app/api/api.ts';
import { buildConsole } from '../../lib/app/console/build.ts';
import { gateway } from '../../lib/app/local/gateway.ts';
import { close, listen } from '../../lib/app/local/loopback.ts';
import { readWiring } from '../../lib/app/local/wiring.ts';
import { enterGeneration } from '../../lib/platform/db/tenants.ts';
import { launchBrowser, openTab, settled } from '../console/browser.ts';
import { removeScratch, scratchFolder } from '../support/scratch.ts';
import { newTenant, SECRETS } from '../support/tenant.ts';
import { order } from '../support/webhooks.ts';
import { count, elapsed, sideBySide } from './measure.ts';
import { fillShop } from './shop.ts';

const PROFILES = Number(process.env.CONSOLE_PROFILES ?? 1_000_000);
const BASELINE = 1000;
const RULE = encodeURIComponent(JSON.stringify({ all: [{ field: 'total_spent', gte: 400 }] }));

const HEADLINE = 'the overview, until its sales figures show';
const PAGES = {
  [HEADLINE]: '',
  'all of the overview': '',
  customers: '/customers',
  'a search by email': '/customers?q=person512@',
  'a search by a common name': '/customers?q=first7',
  'a search by one letter': '/customers?q=p',
  'a profile': '/customers/00000512',
  segments: '/segments',
  'a segment of a tenth': '/segments/tenth',
  'the builder, with its count': `/segments/+build?rule=${RULE}`,
  cohorts: '/analytics',
  RFM: '/analytics?tab=rfm',
  sources: '/sources',
  pipeline: '/pipeline',
  destinations: '/destinations',
};

export default async function consolePages(services) {
  process.env.TRIBUTARY_CONSOLE = scratchFolder();
  await buildConsole(process.env.TRIBUTARY_CONSOLE);
  const [large, small] = [await serveShop(services, PROFILES), await serveShop(services, BASELINE)];
  const browser = await launchBrowser();
  console.log(
    `Opening a page until all of it has loaded, with ${count(PROFILES)} profiles and with ${count(BASELINE)}`,
  );
  for (const [name, path] of Object.entries(PAGES)) {
    const isShown = name === HEADLINE ? (page) => page.locator('.figures').waitFor() : settled;
    const [ours, baseline] = await sideBySide(
      3,
      () => visit(browser, large, path, isShown),
      () => visit(browser, small, path, isShown),
    );
    console.log(`  ${ours.toFixed(2)} s and ${baseline.toFixed(2)} s, ratio ${(ours / baseline).toFixed(1)}  ${name}`);
  }
  await Promise.all([browser.close(), close(large.server), close(small.server)]);
  removeScratch();
}

async function serveShop(services, profiles) {
  const tenant = await newTenant(services, { segments: { tenth: { where: { field: 'order_count', eq: 3 } } } });
  const { name, platform } = tenant;
  await tenant.load(order(1, 'first@example.com', '1.00'));
  const today = new Date().toISOString().slice(0, 10);
  await platform.db.withSession((session) =>
    session.transaction(async () => {
      await enterGeneration(session, name);
      await fillShop(session, profiles, today);
      await rfmScores.refresh(session, { settings: platform.project.tenants[name], asOf: today });
    }),
  );
  await platform.db.query('vacuum analyze');
  await platform.db.query('checkpoint');

  const invoke = (_name, event) => answerApi(platform, { ...event, body: event.body && JSON.parse(event.body) });
  const backend = { routes: readWiring().routes, functions: { invoke }, onError: console.error };
  const server = createServer(gateway(() => backend));
  return { server, name, url: await listen(server, 0) };
}

async function visit(browser, { url, name }, path, isShown) {
  const page = await openTab(browser);
  await page.request.post(`${url}/api/session`, {
    data: { token: SECRETS['env:ADMIN'] },
    headers: { 'x-requested-with': 'tributary' },
  });
  const seconds = await elapsed(() => page.goto(`${url}/#/${name}${path}`).then(() => isShown(page)));
  await settled(page);
  if (page.faults.length > 0) throw new Error(page.faults.join('\n'));
  await page.context().close();
  return seconds;
}
