import { z } from 'zod';
import { queryText } from '../../../core/values/schemas.ts';
import { crmRowSchema, readCrmRows, salesforceSources } from '../../../sources/salesforce/crm-records.ts';
import { nextCursor, page, pageQuery } from '../paging.ts';
import { route } from '../route.ts';
import { profileIn } from './profiles.ts';

const crmQuery = z.strictObject(pageQuery(queryText));

export const crmRoutes = [
  route({
    method: 'GET',
    path: '/profiles/{id}/crm',
    role: 'admin',
    summary: "List a person's Salesforce records",
    query: crmQuery,
    returns: z.object({ records: z.array(crmRowSchema), ...nextCursor }),
    async answer(request) {
      const { db, tenant, settings, query } = request;
      const { limit, cursor } = query;
      const profile = await profileIn(request);
      const rows = await readCrmRows(db, tenant, salesforceSources(settings), profile, {
        after: cursor,
        limit: limit + 1,
      });
      const { items, next_cursor } = page(rows, limit, ({ subject }) => subject);
      return { records: items, next_cursor };
    },
  }),
];
