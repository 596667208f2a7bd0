import { type SuppressionPlatform, suppress } from '../../../activation/suppressions/list.ts';
import { IS_OF_LETTER, isOptOutOfSql } from '../../../pipeline/dead-letters/opt-outs.ts';
import type { Queryable } from '../../../platform/db/database.ts';
import { viewsOf } from '../../../platform/db/tenants.ts';
import type { PlannedErasure } from './batch.ts';

/**
 * Erasing a record erases any opt-out in it. Where that would bring an older opt-in back into force, or let an old list
 * subscribe a person who was only inactive, the address is suppressed first. An address that is itself erased for good
 * is not suppressed.
 */
export async function suppressLostOptOuts(
  platform: SuppressionPlatform,
  { erasure, plan }: PlannedErasure,
): Promise<void> {
  const { tenant, number, reason, suppresses } = erasure;
  const choices = `${viewsOf(tenant)}.consent_choices`;
  const lost = await platform.db.query<{ address: string }>(
    `with lines as (select record_id, kept from tributary.erasure_lines where erasure = $1 and kept is not null),
     leaving as (
       select jsonb_object_keys(kept) collate "C" as subject from lines
       union select subject from ${viewsOf(tenant)}.facts where ${isOptOutOfSql('table lines')}),
     addresses as (
       select address from leaving join ${choices} using (subject) where state = 'unsubscribed'
       except select unnest($2::text[]))
     select address from addresses join ${choices} using (address) left join leaving using (subject)
     group by address
     having (array_agg(state order by chosen_at desc, state desc))[1] = 'unsubscribed'
       and coalesce((array_agg(state order by chosen_at desc, state desc) filter (where leaving is null))[1] = 'subscribed', $3)`,
    [number, suppresses ? plan.identifiers.map(({ value }) => value) : [], reason === 'retention'],
  );
  const addresses = lost.map(({ address }) => address);
  if (addresses.length > 0) await suppress(platform, tenant, addresses, 'unsubscribed');
}

/**
 * Deletes the opt-outs that came from the erased people's dead letters, and those in other dead letters that name the
 * people. Reads the temporary tables `lines` and `named`, and adds the letters' subjects to `touched`.
 */
export async function redactLetterOptOuts(generation: Queryable): Promise<void> {
  await generation.query(`
    with naming as (select subject from named join mentions using (hash) where ${IS_OF_LETTER}),
    gone as (
      delete from facts
      where ${isOptOutOfSql('select record_id from lines where kept is not null')}
        or subject = any(array(table naming))
      returning subject)
    insert into touched select subject from gone union table naming`);
}
