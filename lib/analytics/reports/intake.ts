import { z } from 'zod';
import { instant } from '../../core/values/schemas.ts';
import { recordCountsSchema } from '../../pipeline/ledger/accounts.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import { report, type Scope } from './report.ts';

const OUTCOMES = ['loaded', 'duplicate', 'ignored', 'quarantined', 'suppressed', 'pending'];
const UNIT_MS = { minute: 60_000, hour: 3_600_000 };
const PERIODS = { minute: 60, hour: 48 };

/**
 * A query of each raw file and what became of its records. A record that a `unique` or `references` rule withholds
 * counts as quarantined, as it does in `tributary status`.
 */
export function intakeSql({ tenant }: Scope): string {
  const views = viewsOf(tenant);
  const count = (outcome: string): string =>
    `coalesce(sum(records) filter (where outcome = '${outcome}'), 0) as ${outcome}`;
  return `
    select
      source, entered_at, loaded_at, files.records::bigint as received,
      loaded - coalesce(withheld, 0) as loaded, duplicate, ignored,
      quarantined + coalesce(withheld, 0) as quarantined, suppressed,
      case when loaded_at is null then files.records else 0 end::bigint as pending
    from ${views}.files
    cross join lateral (
      select ${OUTCOMES.slice(0, -1).map(count).join(', ')} from ${views}.file_outcomes where file_id = files.id) as outcomes
    left join (
      select file_id, count(distinct record_id) as withheld
      from ${views}.violations join ${views}.records using (record_id)
      where severity = 'error' group by file_id) as ruled_out on file_id = files.id`;
}

const unit = z.enum(['minute', 'hour']);

const figuresSchema = recordCountsSchema.extend({
  median_load_seconds: z.number().nullable().describe("From a raw file's being sealed to its being loaded"),
});

const intakeSchema = z.object({
  totals: figuresSchema,
  periods: z.array(figuresSchema.extend({ from: instant })),
  sources: z.array(figuresSchema.extend({ source: z.string(), last_received_at: instant.nullable() })),
});

export const intakeReport = report({
  summary: 'the records of the last 60 minutes or 48 hours, and what became of them',
  query: z.strictObject({ by: unit.default('minute').describe('minute or hour') }),
  returns: z.object({ by: unit, from: instant, to: instant, ...intakeSchema.shape }).meta({ id: 'IntakeReport' }),

  async run({ db, tenant, settings, now }, { by }) {
    const last = Math.floor(now().getTime() / UNIT_MS[by]) * UNIT_MS[by];
    const from = new Date(last - (PERIODS[by] - 1) * UNIT_MS[by]).toISOString();
    const to = new Date(last + UNIT_MS[by]).toISOString();
    const figures = `
      ${['received', ...OUTCOMES].map((name) => `coalesce(sum(${name}), 0)::bigint as ${name}`).join(', ')},
      round(percentile_disc(0.5) within group (order by extract(epoch from loaded_at - entered_at)), 1) as median_load_seconds`;
    const [answer] = await db.query<z.output<typeof intakeSchema>>(
      `with recent as (select * from (${intakeSql({ tenant, settings })}) as intake where entered_at >= $1 and entered_at < $2),
       periods as (
         select ${iso('start')} as from, ${figures}
         from generate_series($1, $2 - $3::interval, $3) as start
         left join recent on date_bin($3, entered_at, $1) = start group by start),
       sources as (
         select source, ${figures},
           (select ${iso('max(entered_at)')} from ${viewsOf(tenant)}.files where source = known.source) as last_received_at
         from (select unnest($4::text[]) union select source from recent) as known (source)
         left join recent using (source) group by known.source)
       select
         (select to_json(totals) from (select ${figures} from recent) as totals) as totals,
         (select json_agg(periods order by "from") from periods) as periods,
         (select coalesce(json_agg(sources order by source), '[]') from sources) as sources`,
      [from, to, `1 ${by}`, Object.keys(settings.sources)],
    );
    return { by, from, to, ...(answer as NonNullable<typeof answer>) };
  },
});

/** SQL that writes an instant as the API does, since PostgreSQL's JSON writes it differently. */
function iso(instant: string): string {
  return `to_char(${instant} at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`;
}
