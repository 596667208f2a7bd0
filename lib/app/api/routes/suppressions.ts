import { z } from 'zod';
import { REASONS } from '../../../activation/suppressions/journal.ts';
import {
  countSuppressions,
  findSuppressions,
  lift,
  suppress,
  suppressionSchema,
} from '../../../activation/suppressions/list.ts';
import { normalizeEmail } from '../../../core/values/email.ts';
import { queryText } from '../../../core/values/schemas.ts';
import { nextCursor, page, pageQuery } from '../paging.ts';
import { route } from '../route.ts';

const address = queryText
  .overwrite((text) => normalizeEmail(text) ?? text)
  .refine(normalizeEmail, { error: 'is not an email address' });
/** An email or a phone. Only an erasure puts a phone on the list, to keep an opt-out that it would otherwise remove. */
const listedAddress = queryText
  .overwrite((text) => normalizeEmail(text) ?? text)
  .refine((text) => /^\+\d{7,15}$/.test(text) || normalizeEmail(text), { error: 'is not an email address' });
const some = (one: typeof address): z.ZodArray<typeof address> => z.array(one).min(1).max(10_000);
const reason = z.enum(REASONS);

export const suppressionRoutes = [
  route({
    method: 'GET',
    path: '/suppressions',
    role: 'admin',
    summary: 'List the email addresses that marketing must not use',
    query: z.strictObject({ address: listedAddress.optional(), reason: reason.optional(), ...pageQuery(queryText) }),
    returns: z.object({
      suppressions: z.array(suppressionSchema),
      counts: z.record(reason, z.int()).describe('Of the whole list, by reason'),
      ...nextCursor,
    }),
    async answer({ db, tenant, query: { limit, cursor, ...filter } }) {
      const rows = await findSuppressions(db, tenant, { ...filter, after: cursor, limit: limit + 1 });
      const { items, next_cursor } = page(rows, limit, (row) => row.address);
      return { suppressions: items, counts: await countSuppressions(db, tenant), next_cursor };
    },
  }),
  route({
    method: 'POST',
    path: '/suppressions',
    role: 'admin',
    summary: 'Suppress email addresses',
    body: z.strictObject({ addresses: some(address), reason: reason.default('manual') }),
    returns: z.object({
      added: z.int().describe('Those that were new to the list, or now have a stronger reason'),
      unchanged: z.int(),
    }),
    async answer({ tenant, body, ...platform }) {
      const added = await suppress(platform, tenant, body.addresses, body.reason);
      return { added, unchanged: new Set(body.addresses).size - added };
    },
  }),
  // Not a DELETE, whose path would put an address in access logs.
  route({
    method: 'POST',
    path: '/suppressions/lift',
    role: 'admin',
    summary: 'Take email addresses off the suppression list',
    body: z.strictObject({ addresses: some(listedAddress), has_consented: z.boolean().default(false) }),
    returns: z.object({ lifted: z.int(), unchanged: z.int().describe('Those that were not on the list') }),
    async answer({ tenant, body, ...platform }) {
      const lifted = await lift(platform, tenant, body.addresses, body.has_consented);
      return { lifted, unchanged: new Set(body.addresses).size - lifted };
    },
  }),
];
