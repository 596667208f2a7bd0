// REPORT_PROFILES=1000000 npm run bench reports
import { rfmScores } from '../../lib/analytics/reports/rfm.ts';
import { enterGeneration } from '../../lib/platform/db/tenants.ts';
import { newTenant } from '../support/tenant.ts';
import { count, elapsed } from './measure.ts';
import { fillShop } from './shop.ts';

const PROFILES = Number(process.env.REPORT_PROFILES ?? 1_000_000);

const REQUESTS = [
  'sales?from=2026-06-01&to=2026-06-30',
  'sales?from=2026-06-01&to=2026-06-30&segment=tenth',
  'sales?from=2026-01-01&to=2026-12-31&by=month',
  'sales?from=2026-01-01&to=2026-12-31&segment=tenth',
  'products?from=2026-06-01&to=2026-06-30',
  'products?from=2026-01-01&to=2026-12-31',
  'cohorts?from=2026-01-01&to=2026-12-31',
  'cohorts?from=2024-01-01&to=2026-12-31',
  'subscriptions?from=2026-01-01&to=2026-12-31&by=month',
  'rfm',
];

export default async function reports(services) {
  const segments = { tenth: { where: { field: 'order_count', eq: 3 } } };
  const { name, platform, get } = await newTenant(services, { timezone: 'America/New_York', segments });
  const inGeneration = (work) =>
    platform.db.withSession((session) =>
      session.transaction(() => enterGeneration(session, name).then(() => work(session))),
    );
  await inGeneration((session) => fillShop(session, PROFILES, '2026-12-31'));
  console.log(`Reports over ${count(PROFILES)} profiles and ${count(3 * PROFILES)} orders, the best of two`);

  const scoring = { settings: platform.project.tenants[name], asOf: '2026-12-31' };
  for (const run of ['first', 'unchanged']) {
    const seconds = await elapsed(() => inGeneration((session) => rfmScores.refresh(session, scoring)));
    console.log(`  ${seconds.toFixed(2)} s  RFM scoring, ${run}`);
  }
  await platform.db.query('vacuum analyze');
  for (const request of REQUESTS) {
    const time = () => elapsed(() => get(`/reports/${request}`));
    console.log(`  ${Math.min(await time(), await time()).toFixed(2)} s  ${request}`);
  }
}
