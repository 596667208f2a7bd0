import type { Instant } from '../../../core/values/time.ts';
import { hasNewWork, newRequestsSql } from '../../../pipeline/erasures/new-work.ts';
import type { Queryable } from '../../../platform/db/database.ts';
import { viewsOf } from '../../../platform/db/tenants.ts';
import { subjectOf } from '../../../records/facts/kinds.ts';
import { CUSTOMER_ID } from '../../../sources/shopify/shapes.ts';
import { requestErasure } from './request.ts';

interface ShopifyRequest {
  id: string;
  subject: string;
  source: string;
  request: 'erase' | 'erase_shop';
  customer_id: string | null;
  email: string | null;
  phone: string | null;
  order_ids: string[];
}

/** Whether `erase` has work for the tenant: a running erasure, old versions to purge, or something new to take up. */
export async function hasAnyWork(db: Queryable, tenant: string): Promise<boolean> {
  const found = await db.query(
    `select where exists (select from tributary.erasures where tenant = $1 and status = 'running')
       or exists (select from tributary.erasure_objects where tenant = $1)`,
    [tenant],
  );
  return found.length > 0 || hasNewWork(db, tenant);
}

/**
 * Turns Shopify's redaction requests into erasures. Each is dated by its request's arrival, so that a shop that has
 * come back since keeps its new records.
 */
export async function noteShopifyRequests(db: Queryable, tenant: string): Promise<void> {
  const views = viewsOf(tenant);
  // Release 0.1.0 started `shop/redact` erasures without approval. Until such an erasure has found its people it has
  // changed nothing, so it can still be sent back to await approval.
  await db.query(
    `update tributary.erasures set (status, phase, waiting_for, error) = ('awaiting_approval', null, '{}', null)
     where tenant = $1 and reason = 'shop/redact' and decided_at is null and phase in ('sealing', 'loading', 'listing')`,
    [tenant],
  );
  const requests = await db.query<ShopifyRequest & { received_at: Instant }>(
    `select distinct on (subject) asked.*, received_at
     from (${newRequestsSql(tenant)}) as asked join ${views}.facts using (subject) join ${views}.records using (record_id)`,
    [tenant],
  );
  for (const { id, subject, source, request, customer_id, email, phone, order_ids, received_at } of requests) {
    const platform = { db, now: () => new Date(received_at) };
    if (request === 'erase_shop') {
      await requestErasure(platform, { tenant, id, reason: 'shop/redact', source });
      continue;
    }
    // A phone may be a household's, so it counts only when the request has no other identifier.
    const given = customer_id || email ? { [CUSTOMER_ID]: customer_id, email } : { phone };
    await requestErasure(platform, {
      tenant,
      id,
      reason: 'customers/redact',
      identifiers: Object.entries(given).flatMap(([type, value]) => (value ? { type, value } : [])),
      subjects: [subject, ...order_ids.map((order) => subjectOf('order', source, order))],
    });
  }
}
