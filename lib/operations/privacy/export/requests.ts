import { z } from 'zod';
import { instant } from '../../../core/values/schemas.ts';
import type { Instant } from '../../../core/values/time.ts';
import { type Bucket, readObject } from '../../../platform/aws/bucket.ts';
import type { Queryable } from '../../../platform/db/database.ts';
import { viewsOf } from '../../../platform/db/tenants.ts';
import { holderOf, type PersonSelection } from '../person/person.ts';

/** A person's request for their data, as Shopify's `customers/data_request` brings it. */
export const dataRequestSchema = z.object({
  id: z.string(),
  source: z.string(),
  requested_at: instant,
  due_at: instant,
  answered_at: instant.nullable().describe('When its export was first fetched'),
  customer_id: z.string().nullable(),
  email: z.string().nullable(),
  phone: z.string().nullable(),
});
export type DataRequest = z.output<typeof dataRequestSchema>;

/** The time that Shopify allows for answering a request. */
const DAYS_TO_ANSWER = 30;

const prefixOf = (tenant: string): string => `${tenant}/answered-requests/`;

/** Lists the requests for data, the soonest due first. */
export function findDataRequests(
  db: Queryable,
  tenant: string,
  filter: { id?: string; open?: boolean; after?: [due_at: Instant, id: string]; limit?: number },
): Promise<DataRequest[]> {
  return db.query<DataRequest>(
    `select id, source, requested_at, due_at, answered_at, customer_id, email, phone
     from (
       select *, left(md5(subject), 16) as id, requested_at + interval '${DAYS_TO_ANSWER} days' as due_at
       from ${viewsOf(tenant)}.privacy_requests where request = 'export') as requests
     left join (select * from tributary.answered_requests where tenant = $1) as answers using (id)
     where ($2::text is null or id = $2) and ($3::boolean is null or $3 = (answered_at is null))
       and (due_at, id) > ($4::timestamptz, $5)
     order by due_at, id limit $6`,
    [tenant, filter.id, filter.open, ...(filter.after ?? ['-infinity', '']), filter.limit],
  );
}

export async function markAnswered(
  { db, journal, now }: { db: Queryable; journal: Bucket; now(): Date },
  tenant: string,
  id: string,
): Promise<void> {
  await journal.create(`${prefixOf(tenant)}${id}.json`, JSON.stringify({ v: 1, id, answered_at: now() }));
  await restoreAnswers(db, journal, tenant);
}

/** Copies from the journal which requests have been answered, as after the database was lost. */
export async function restoreAnswers(db: Queryable, journal: Bucket, tenant: string): Promise<void> {
  const prefix = prefixOf(tenant);
  const missing = await db.query<{ key: string }>(
    `select unnest($2::text[]) as key except select $3 || id || '.json' from tributary.answered_requests where tenant = $1`,
    [tenant, await Array.fromAsync(journal.list(prefix)), prefix],
  );
  for (const { key } of missing) {
    const { id, answered_at } = JSON.parse((await readObject(journal, key)).toString());
    await db.query('insert into tributary.answered_requests values ($1, $2, $3) on conflict do nothing', [
      tenant,
      id,
      answered_at,
    ]);
  }
}

/**
 * Whom a request is from, by the customer's id or failing that the email. A phone may be a household's, so it counts
 * only when there is nothing else.
 */
export async function requesterOf(db: Queryable, tenant: string, request: DataRequest): Promise<PersonSelection> {
  const { id: request_id, source, customer_id, email, phone } = request;
  const [customer] = await db.query<{ profile_id: string }>(
    `select profile_id from ${viewsOf(tenant)}.owners where subject = 'customer:' || $1 || ':' || $2`,
    [source, customer_id],
  );
  const [type, value] = email || customer_id ? ['email', email] : ['phone', phone];
  const identifiers = value ? [{ type, value }] : [];
  const profile_id = customer?.profile_id ?? (value ? await holderOf(db, tenant, { type, value }) : null);
  return { profile_id, identifiers, request_id };
}
