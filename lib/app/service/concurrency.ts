import { httpLookups } from '../../pipeline/enrich/settings.ts';
import type { Project } from '../project/schema.ts';
import type { Service } from './service.ts';

/** From this quota on, the caps in serverless.yml are enough. */
export const AMPLE = 500;

/**
 * Keeps long-running work to half of a low quota: a fifth for `clean`, a fifth for the flow after it and a tenth for
 * long jobs. Reserved concurrency cannot do this, since an account with a quota of 10 may reserve none.
 */
export function fitToQuota(
  { provider, functions, resources }: Service,
  { tenants }: Project,
  concurrency: number,
): void {
  if (concurrency >= AMPLE) return;
  const [fifth, tenth] = [5, 10].map((parts) => Math.max(1, Math.floor(concurrency / parts))) as [number, number];
  Object.assign(provider.environment, { FLOW_SLOTS: String(fifth), JOB_SLOTS: String(tenth) });
  // Lambda takes no cap below 2.
  const capped = (cap = fifth): number => Math.max(2, Math.min(cap, fifth));
  for (const { sqs } of Object.values(functions).flatMap(({ events = [] }) => events)) {
    if (sqs) sqs.maximumConcurrency = capped(sqs.maximumConcurrency);
  }
  const partner = resources.Resources.PartnerTrigger?.Properties;
  if (partner) partner.ScalingConfig = { MaximumConcurrency: capped() };

  // Every merge starts `enrich` and `refetch`. Unless a tenant needs them, stop that: even idle, each would use up an
  // invocation for a moment.
  const settings = Object.values(tenants);
  const isNeeded = {
    enrich: settings.some(({ enrichment }) => httpLookups(enrichment).size > 0),
    refetch: settings.some(({ sources }) => Object.values(sources).some(({ type }) => type === 'salesforce')),
  };
  for (const [name, isUsed] of Object.entries(isNeeded)) {
    for (const { eventBridge } of isUsed ? [] : (functions[name]?.events ?? [])) {
      const pattern = eventBridge?.pattern as { 'detail-type': string[] } | undefined;
      if (pattern) pattern['detail-type'] = pattern['detail-type'].filter((type) => type !== 'profiles.changed');
    }
  }
}

/**
 * A rate counts from when its rule was made, so a stack's schedules all fire together, which is more than a low quota
 * allows. This gives each schedule a minute of its own, except those that fire every minute.
 */
export function spreadSchedules({ functions }: Service, concurrency: number): void {
  if (concurrency >= AMPLE) return;
  const crons: Record<string, (place: number) => string> = {
    'rate(5 minutes)': (place) => `cron(${place % 3}/5 * * * ? *)`,
    'rate(1 hour)': (place) => `cron(${(3 + 10 * place) % 60} * * * ? *)`,
    'rate(1 day)': (place) => `cron(${(4 + 25 * place) % 60} 3 * * ? *)`,
  };
  const places: Record<string, number> = {};
  for (const event of Object.values(functions).flatMap(({ events = [] }) => events)) {
    const { schedule = '' } = event;
    const rate = String(typeof schedule === 'string' ? schedule : schedule.rate);
    const place = places[rate] ?? 0;
    const cron = crons[rate]?.(place);
    if (!cron) continue;
    places[rate] = place + 1;
    // By now the framework has made an object's rate into a list, and would read a string there letter by letter.
    Object.assign(event, { schedule: typeof schedule === 'string' ? cron : { ...schedule, rate: [cron] } });
  }
}
