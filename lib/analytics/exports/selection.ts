import pg from 'pg';
import { z } from 'zod';
import { suggest } from '../../core/config/suggest.ts';
import { NotFoundError } from '../../core/errors.ts';
import { lookUp } from '../../core/values/look-up.ts';
import { quoteName } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import type { TenantSources } from '../../sources/registry.ts';
import { readableViews, STABLE_VIEWS } from '../sql/views.ts';
import { withCurrencyPlaces } from './amounts.ts';

/** What an export holds: a view, or the members of a segment. */
export const selectionSchema = z.union([z.object({ table: z.string() }), z.object({ segment: z.string() })]);
export type Selection = z.output<typeof selectionSchema>;

const CONTACT_TRAITS = ['email', 'phone', 'first_name', 'last_name'];

export function checkTable(settings: TenantSources, table: string): void {
  const known = readableViews(settings);
  if (!known.includes(table)) throw new NotFoundError('unknown_table', `No such table. ${suggest(table, known)}`);
}

export function queryFor(tenant: string, selection: Selection, currency: string): string {
  const views = viewsOf(tenant);
  if ('table' in selection) {
    const { table } = selection;
    const stable = lookUp(STABLE_VIEWS, table);
    if (!stable) return `select * from ${views}.${quoteName(table)}`;
    // A line is in its order's currency.
    const ofOrder =
      table === 'order_lines'
        ? `left join (select source, id as order_id, currency from ${views}.orders) as orders using (source, order_id)`
        : '';
    const columns = withCurrencyPlaces(table, stable, {
      currency,
      rowsHaveCurrency: stable.includes('currency') || ofOrder !== '',
    });
    return `select ${columns.join(', ')} from ${views}.${quoteName(table)} ${ofOrder}`;
  }
  const [id, ...rest] = withCurrencyPlaces('profiles', STABLE_VIEWS.profiles ?? [], {
    currency,
    rowsHaveCurrency: false,
  });
  const columns = [id, ...CONTACT_TRAITS.map((trait) => `traits ->> '${trait}' as ${trait}`), 'entered_at', ...rest];
  return `select ${columns.join(', ')} from ${views}.segment_members join ${views}.profiles on id = profile_id
    where segment = ${pg.escapeLiteral(selection.segment)}`;
}
