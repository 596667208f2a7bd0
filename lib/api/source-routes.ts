import { z } from 'zod';
import { whyHidden } from '../dead-letters/contents.ts';
import { type Extractable, extractables } from '../extract/sources.ts';
import { hasHiddenColumns } from '../quality/transforms.ts';
import type { SourceSettings } from '../sources/registry.ts';
import { objectNames } from '../sources/salesforce/tables.ts';
import { TOPICS } from '../sources/shopify/topics.ts';
import { isWebhook } from '../sources/webhook-registry.ts';
import { latestBatches } from '../tail/batches.ts';
import { LONGEST_TAIL, readTail, type Tailed } from '../tail/tail.ts';
import type { Instant } from '../values/time.ts';
import { type ApiRequest, type Route, route } from './route.ts';
import { sourceIn } from './table-routes.ts';

export interface SourceView {
  name: string;
  type: SourceSettings['type'];
  /** The main one, where there are several. */
  way_in: 'webhook' | 'tracking' | 'import' | 'target' | 'extract' | 'stream';
  webhook_path: string | null;
  can_extract: boolean;
  schedule: string | null;
  /** What to subscribe to at the provider. */
  topics: string[];
  /** Early by up to the ingest queue's 20-second window. */
  last_received_at: Instant | null;
}

/** `body` is the first 4 KB, followed by "…" if there is more, or null if the reader may not see it. */
export type TailRecord = Omit<Tailed, 'body'> & { body: string | null };

const STRIPE_EVENTS = [
  'charge.*',
  'checkout.session.*',
  'coupon.*',
  'customer.*',
  'invoice.*',
  'payment_intent.*',
  'refund.*',
];
const LIMIT = `must be a whole number from 1 to ${LONGEST_TAIL}`;
const limit = z.coerce.number({ error: LIMIT }).int(LIMIT).min(1, LIMIT).max(LONGEST_TAIL, LIMIT).default(20);

export const sourceRoutes: Route[] = [
  route({
    method: 'GET',
    path: '/sources',
    role: 'viewer',
    summary: 'List the sources, with how each is connected',
    async answer(request) {
      const sources = Object.entries(request.settings.sources);
      return { sources: await Promise.all(sources.map(([name, settings]) => view(request, name, settings))) };
    },
  }),
  route({
    method: 'GET',
    path: '/sources/{source}/tail',
    role: 'viewer',
    summary: "List a source's last records and what became of them",
    query: z.strictObject({ limit }),
    async answer(request): Promise<{ records: TailRecord[] }> {
      const { tenant, settings, role, params, query } = request;
      const source = sourceIn(request);
      const name = { tenant, source: params.source ?? '' };
      const records = await readTail(request, name, { source, tenant: settings, limit: query.limit });
      const hidden = {
        ...(whyHidden(role, settings, [name.source]) && { body: null }),
        // A subject ends in a key, which may be the column that is hidden.
        ...(hasHiddenColumns(source) && { subject: null }),
      };
      return { records: records.map((record) => ({ ...record, ...hidden })) };
    },
  }),
];

async function view(
  { project, tenant, spool, db }: ApiRequest,
  name: string,
  settings: SourceSettings,
): Promise<SourceView> {
  const extract = extractables(project).find((one) => one.tenant === tenant && one.source === name);
  const way_in = wayIn(settings, extract);
  const { waiting, sealed } = await latestBatches({ spool, db }, { tenant, source: name }, 1);
  const last = Math.max(waiting[0]?.at ?? 0, sealed[0]?.at ?? 0);
  return {
    name,
    type: settings.type,
    way_in,
    webhook_path: takesWebhooks(settings) ? `/webhooks/${tenant}/${name}` : null,
    can_extract: extract !== undefined,
    schedule: extract?.schedule ?? null,
    topics: way_in === 'extract' ? [] : topicsOf(settings),
    last_received_at: last ? new Date(last).toISOString() : null,
  };
}

function wayIn(settings: SourceSettings, extract: Extractable | undefined): SourceView['way_in'] {
  if (settings.type === 'tracking') return 'tracking';
  if (settings.type === 'file') return 'import';
  if (['kafka', 'kinesis', 'eventbridge'].some((stream) => stream in settings)) return 'stream';
  if (takesWebhooks(settings)) return 'webhook';
  if (extract) return 'extract';
  return settings.type === 'singer' ? 'target' : 'stream';
}

function takesWebhooks(settings: SourceSettings): boolean {
  return (settings.type === 'salesforce' && settings.outbound_messages !== undefined) || isWebhook(settings);
}

function topicsOf(settings: SourceSettings): string[] {
  if (settings.type === 'shopify') return Object.keys(TOPICS);
  if (settings.type === 'stripe') return STRIPE_EVENTS;
  if (settings.type !== 'salesforce') return [];
  return objectNames(settings).map((object) => `${object.replace(/__c$/, '__')}ChangeEvent`);
}
