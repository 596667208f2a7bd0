import { expect } from 'vitest';
import { report } from '../../../lib/operations/alerts/report.ts';
import { advanceErasures } from '../../../lib/operations/privacy/erasure/advance.ts';
import { placesWith, readEverything } from '../../support/scan.ts';
import { NO_DEADLINE } from '../../support/tenant.ts';

/** A scan of real queues takes a second. */
const NO_QUEUES = { deadLetterQueue: () => ({ receive: async () => [], release: async () => {} }) };

export const scan = async (tenant, words) => placesWith(await readEverything(tenant.platform), words);
export const advance = (tenant, parts, deadline = NO_DEADLINE) =>
  advanceErasures({ ...tenant.platform, ...NO_QUEUES, ...parts }, tenant.name, deadline);
export const latest = async (tenant) => (await tenant.get('/erasures?limit=1')).erasures[0];
export const records = async (tenant) => (await tenant.get('/status')).records;

export async function erase(tenant, body) {
  await tenant.call('POST', '/erasures', { body });
  expect(await advance(tenant)).toBe(false);
  return latest(tenant);
}

export async function sales(tenant) {
  const anonymous = ({ profile_id, order_number, previous_order_at, first_order_at, ...row }) => row;
  const tables = ['orders', 'order_lines', 'refunds', 'payments', 'sales_lines'];
  return Promise.all(tables.map(async (table) => (await tenant.rows(table)).map(anonymous)));
}

export async function alerts(tenant, kind) {
  await report({ ...tenant.platform, alertTopic: { async publish() {} } }, tenant.name);
  return (await tenant.get('/alerts')).alerts.filter((alert) => alert.kind === kind);
}
