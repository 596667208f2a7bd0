import { z } from 'zod';
import type { Tenant } from '../../app/project/schema.ts';
import { day, instant } from '../../core/values/schemas.ts';
import type { Instant } from '../../core/values/time.ts';
import { asWriter } from '../../platform/db/as-writer.ts';
import type { Database, Queryable } from '../../platform/db/database.ts';
import { replaceScores } from '../scores.ts';
import { clusterReportSchema } from './clusters.ts';
import { lifetimeReportSchema } from './lifetimes.ts';
import { lookalikeReportSchema } from './lookalikes.ts';
import { propensityReportSchema } from './propensity.ts';

export const modelsSchema = z.object({
  fitted_at: instant,
  as_of: day,
  currency: z.string(),
  horizon_days: z.int(),
  ...lifetimeReportSchema.shape,
  propensities: z.record(z.string(), propensityReportSchema),
  clusters: clusterReportSchema,
  lookalikes: z.record(z.string(), lookalikeReportSchema).describe('By segment'),
});
export type Models = z.output<typeof modelsSchema>;
export type ModelReports = Omit<Models, 'fitted_at' | 'as_of'>;

interface Fit {
  settings: Tenant;
  asOf: string;
  fittedAt: Date;
  report: ModelReports;
  /**
   * The scores, as JSON objects keyed by profile id. They are made beforehand, so that the lock is held only to write.
   */
  pages: string[];
}

/** A report of another version is treated as missing, and so is fitted again. */
const VERSION = 1;

const basisOf = ({ predictions, currency, timezone }: Tenant): string =>
  JSON.stringify({ predictions, currency, timezone });

/** Stores the report and the scores in one transaction. Profiles that were merged away during the fit are left out. */
export function saveFit(db: Database, tenant: string, { settings, asOf, fittedAt, report, pages }: Fit): Promise<void> {
  return asWriter(db, tenant, async (generation) => {
    await generation.query('create temporary table fitted (profile_id text collate "C", data jsonb) on commit drop');
    for (const page of pages) await generation.query('insert into fitted select * from jsonb_each($1)', [page]);
    await generation.query('analyze fitted');
    await replaceScores(
      generation,
      'predictions',
      'select profile_id, data from fitted join profiles on id = profile_id',
    );
    await generation.query(
      `insert into tributary.models values ($1, $2, $3, $4, $5, $6) on conflict (tenant) do update
       set (v, fitted_at, as_of, settings, report) = ($2, $3, $4, $5, $6)`,
      [tenant, VERSION, fittedAt, asOf, basisOf(settings), JSON.stringify(report)],
    );
  });
}

export async function readModels(db: Queryable, tenant: string): Promise<Models | undefined> {
  const [row] = await db.query<{ fitted_at: Instant; as_of: string; report: ModelReports }>(
    'select fitted_at, as_of::text, report from tributary.models where tenant = $1 and v = $2',
    [tenant, VERSION],
  );
  return row && { fitted_at: row.fitted_at, as_of: row.as_of, ...row.report };
}

/**
 * Whether the models should be fitted. A fit is due every `every_hours`, and after a change of settings. It is also due
 * at every wake-up while there is next to nobody to learn from, or the published clusters are not in the journal.
 */
export async function isFitDue(db: Queryable, tenant: string, settings: Tenant, now: Date): Promise<boolean> {
  const { every_hours } = settings.predictions;
  if (every_hours === 0) return false;
  // A fit is due half an hour early, or one that began a minute past the hour would delay the next by a whole hour.
  const current = await db.query(
    `select from tributary.models where tenant = $1 and v = $2 and settings = $3
       and fitted_at > $4::timestamptz - $5 * interval '1 hour'
       and (report->>'bgnbd' is not null or (report->'clusters'->>'published')::boolean)
       and (report->'clusters'->>'revision' is not null or not (report->'clusters'->>'published')::boolean)`,
    [tenant, VERSION, basisOf(settings), now, every_hours - 0.5],
  );
  return current.length === 0;
}
