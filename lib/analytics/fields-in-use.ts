import type { Tenant } from '../app/project/schema.ts';
import type { Queryable } from '../platform/db/database.ts';
import { tenantSegments } from '../records/segments/definitions.ts';
import type { Rule } from '../records/segments/rule.ts';

/** Maps each field that a segment's rule names to the segments that name it. Such a field must keep its meaning. */
export async function fieldsInUse(db: Queryable, tenant: string, settings: Tenant): Promise<Map<string, string[]>> {
  const users = new Map<string, string[]>();
  for (const { name, where } of Object.values(await tenantSegments(db, tenant, settings))) {
    for (const field of new Set(fieldsIn(where))) users.set(field, [...(users.get(field) ?? []), name]);
  }
  return users;
}

function fieldsIn({ all = [], any = [], not, field }: Rule): string[] {
  return field === undefined ? [...all, ...any, ...(not ? [not] : [])].flatMap(fieldsIn) : [field];
}
