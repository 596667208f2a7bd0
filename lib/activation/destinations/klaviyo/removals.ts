import { setTimeout as sleep } from 'node:timers/promises';
import { DeliveryError } from '../delivery-error.ts';
import type { Delivery, DeliveryResult, MemberRow } from '../destination.ts';
import { contactsOf } from '../email-platforms.ts';
import { type KlaviyoContext, readAll, runsOf, send } from './api.ts';
import { runningImports } from './imports.ts';

export const REMOVAL_LIMIT = 1000;
/** The first word of a job that repeats a removal. The ids of the list and of the imports to wait for follow it. */
export const REPEAT = 'remove_again';

/** The limits of one look-up: a page of profiles, and a URL short enough for any server. */
const LOOKUP_LIMIT = { items: 100, bytes: 6000 };
/** Klaviyo takes 60 deletions a minute, and no more than three in a second. */
export const DELETION_GAP_SECONDS = 1.05;

/**
 * Takes people off a list. An import whose answer was lost is not on record, and may yet put them back. So while any
 * import runs, the removal counts only as accepted, and is repeated once those imports have ended.
 */
export async function startRemoval(
  { audience, rows }: Delivery<unknown>,
  account: KlaviyoContext,
): Promise<DeliveryResult> {
  const imports = await runningImports(account);
  await takeOff(audience, rows, account);
  return imports.length > 0 ? { jobs: [[REPEAT, audience, ...imports].join(' ')] } : {};
}

export async function repeatRemoval(
  job: string,
  rows: MemberRow<unknown>[],
  account: KlaviyoContext,
): Promise<DeliveryResult | undefined> {
  const [, list = '', ...imports] = job.split(' ');
  if ((await runningImports(account)).some((id) => imports.includes(id))) return undefined;
  try {
    await takeOff(list, rows, account);
    return {};
  } catch (error) {
    if (!(error instanceof DeliveryError) || error.advice.action !== 'set_aside') throw error;
    return { rejected: rows.map(({ id }) => ({ id, reason: error.message })) };
  }
}

/**
 * Asks Klaviyo to delete the profiles. Klaviyo does so later, so the look-up of their ids cannot tell which have been
 * requested already.
 */
export async function deleteProfiles(rows: MemberRow<unknown>[], account: KlaviyoContext): Promise<void> {
  for (const [index, id] of (await profileIds(rows, account)).entries()) {
    if (index > 0) await sleep(DELETION_GAP_SECONDS * 1000);
    const profile = { data: { type: 'profile', id, attributes: {} } };
    await send(account, {
      method: 'POST',
      path: 'data-privacy-deletion-jobs',
      data: { type: 'data-privacy-deletion-job', attributes: { profile } },
      scope: 'data-privacy:write',
      allow: [404],
    });
  }
}

async function takeOff(list: string, rows: MemberRow<unknown>[], account: KlaviyoContext): Promise<void> {
  const ids = await profileIds(rows, account);
  // The number of ids need not be that of rows: a row may have several addresses, and Klaviyo may know none of them.
  for (let start = 0; start < ids.length; start += REMOVAL_LIMIT) {
    const { status } = await send(account, {
      method: 'DELETE',
      path: `lists/${encodeURIComponent(list)}/relationships/profiles`,
      data: ids.slice(start, start + REMOVAL_LIMIT).map((id) => ({ type: 'profile', id })),
      scope: 'lists:write and profiles:write',
      // A 404 counts as success, since nobody is on a list that was deleted.
      allow: [400, 404],
    });
    if (status === 400)
      throw new DeliveryError('Klaviyo would not take the profile off the list.', { action: 'set_aside' });
  }
}

async function profileIds(rows: MemberRow<unknown>[], account: KlaviyoContext): Promise<string[]> {
  const ids: string[] = [];
  const addresses = contactsOf(rows).map(({ email }) => email);
  for (const emails of runsOf(addresses, LOOKUP_LIMIT, (email) => encodeURIComponent(JSON.stringify(email)))) {
    const query = { filter: `any(email,${JSON.stringify(emails)})`, 'fields[profile]': 'email', 'page[size]': '100' };
    const profiles = await readAll(account, { path: 'profiles', query, scope: 'profiles:read' });
    ids.push(...profiles.map(({ id }) => id));
  }
  return ids;
}
