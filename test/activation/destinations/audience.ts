import { randomUUID } from 'node:crypto';
import { onTestFinished, vi } from 'vitest';
import { updateSegments } from '../../../lib/activation/segments/membership.ts';
import { activate } from '../../../lib/activation/syncs/activate.ts';
import { forgetGroupsAtDestinations } from '../../../lib/activation/syncs/forget.ts';
import { destinationConditions } from '../../../lib/operations/alerts/destination-conditions.ts';
import { viewsOf } from '../../../lib/platform/db/tenants.ts';
import { NO_DEADLINE, newTenant } from '../../support/tenant.ts';

/**
 * A tenant with the destination `out` on the segment `all`. Its profiles are written straight into the tables, which
 * is a hundred times as quick as merging them.
 */
export async function newAudience(services, vendor, settings = {}) {
  const tenant = await newTenant(services, {
    segments: { all: { where: { field: 'order_count', gte: 0 } } },
    destinations: { out: { segments: ['all'], ...vendor.settings, ...settings } },
  });
  const { platform, name } = tenant;
  const { secret } = platform;
  const published = [];
  await updateSegments(platform, { tenant: name, correlation_id: 'test' });
  onTestFinished(() => vi.useRealTimers());
  Object.assign(platform, vendor.platform, {
    secret: async (reference) => vendor.secrets?.[reference] ?? secret(reference),
    activateQueue: { send: async () => {} },
    bus: { publish: async (events) => void published.push(...events.map(({ type }) => type)) },
  });

  const audience = Object.assign(tenant, {
    published,

    /** Sends one more segment, which has the same members. */
    async addSegment(segment) {
      const { segments, destinations } = platform.project.tenants[name];
      segments[segment] = segments.all;
      destinations.out.segments.push(segment);
      await updateSegments(platform, { tenant: name, correlation_id: 'test' });
    },

    /** Replaces everyone. Each is `{ id, ...traits }`, with `consent`, `isMember` and the `formerIds` of a merge if need be. */
    async setPeople(people) {
      const rows = people.map(({ id, consent = 'subscribed', isMember = true, formerIds = [], ...traits }) => ({
        id,
        consent,
        is_member: isMember,
        ids: [id, ...formerIds],
        traits,
      }));
      const views = viewsOf(name);
      const tables = ['profiles', 'profile_ids', 'identifiers', 'segment_members'];
      await platform.db.query(tables.map((table) => `delete from ${views}.${table};`).join(''));
      await platform.db.query(
        `with people as (select * from jsonb_to_recordset($1) as p (id text, consent text, is_member boolean, ids text[], traits jsonb)),
         ids as (insert into ${views}.profile_ids (id, anchor, entry, profile_id) select unnest(ids), '', 1, id from people),
         members as (insert into ${views}.segment_members select unnest($2::text[]), id, now() from people where is_member),
         emails as (
           insert into ${views}.identifiers select 'email', traits ->> 'email', id, now() from people where traits ? 'email'
           on conflict do nothing)
         insert into ${views}.profiles (id, traits, trait_origins, name_words, order_count, total_spent, net_sales,
           orders_missing_rate, tier, email_consent, sms_consent)
         select id, traits, '[]', '', 1, 12.5, 10, 0, 'smb', consent, 'unknown' from people`,
        [JSON.stringify(rows), Object.keys(platform.project.tenants[name].segments)],
      );
    },

    /** For the vendor too. From here on the clock stands still between waits. */
    wait: (hours) => vi.setSystemTime(Date.now() + hours * 3_600_000),

    sync: (request, deadline = NO_DEADLINE) =>
      activate(platform, { tenant: name, destination: 'out', correlation_id: randomUUID(), ...request }, deadline),

    forget: async (...ids) => (await forgetGroupsAtDestinations(platform, { tenant: name }, [ids])).flat(),

    /** What would be said now of the destinations. */
    async alerts() {
      const pass = { db: platform.db, tenant: name, settings: platform.project.tenants[name], now: new Date() };
      const findings = await Promise.all(destinationConditions.map((condition) => condition(pass)));
      return findings.flat().map(({ message }) => message);
    },

    /** Loses all that the database knows of the destination, which then has only its journal. */
    async loseTables() {
      for (const table of [
        'destination_states',
        'destination_entries',
        'deliveries',
        'syncs',
        'audiences',
        'deletions',
      ])
        await platform.db.query(`delete from tributary.${table} where tenant = $1`, [name]);
    },

    /** Syncs until the vendor has no job running and nothing waits. */
    async settle() {
      for (let round = 0; round < 20; round++) {
        await audience.sync();
        const { failures, pause } = await audience.state();
        const open = await audience.shared('deliveries', "status <> 'confirmed'");
        if (pause || (open.length === 0 && failures === 0)) return;
        await vendor.finishJobs?.();
        audience.wait(2);
      }
      throw new Error(`The sync does not settle: ${(await audience.state()).last_error}`);
    },

    shared: (table, where = 'true') =>
      platform.db.query(`select * from tributary.${table} where tenant = $1 and ${where}`, [name]),
    state: async () => (await audience.shared('destination_states'))[0],
    rejections: () =>
      platform.db.query(
        `select profile_id, change, reason from tributary.rejections join tributary.audiences on id = audience
         where tenant = $1 order by 1`,
        [name],
      ),
  });
  return audience;
}
