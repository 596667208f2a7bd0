import { DeliveryError } from '../delivery-error.ts';
import type { Delivery, DeliveryResult, MemberRow } from '../destination.ts';
import { type Contact, contactsOf, type Fields, rejectionsOf } from '../email-platforms.ts';
import { dataOf, type KlaviyoContext, type Resource, readAll, runsOf, send } from './api.ts';
import { profileOf, reasonAt } from './profile.ts';

interface Job {
  status: string;
  total_count: number;
  completed_count?: number | null;
  failed_count?: number | null;
}

interface ImportError {
  source?: { pointer?: string };
  original_payload?: { email?: string; attributes?: { email?: string } } | null;
}

/** Klaviyo takes 5 MB in an import. The margin is for the JSON around the profiles. */
export const IMPORT_LIMIT = { items: 10_000, bytes: 4_990_000 };
const JOBS = 'profile-bulk-import-jobs';
const RUNNING = ['queued', 'processing'];
const ROW_POINTER = /^\/data\/attributes\/profiles\/data\/(\d+)/;

/** Starts imports that make or update the profiles and put them on the list. An import leaves subscriptions alone. */
export async function startImports(
  { audience, rows }: Delivery<Fields>,
  account: KlaviyoContext,
): Promise<DeliveryResult> {
  const jobs: string[] = [];
  for (const contacts of runsOf(contactsOf(rows), IMPORT_LIMIT, (contact) => JSON.stringify(profileOf(contact)))) {
    const data = {
      type: 'profile-bulk-import-job',
      attributes: { profiles: { data: contacts.map(profileOf) } },
      relationships: { lists: { data: [{ type: 'list', id: audience }] } },
    };
    const scope = 'profiles:write and lists:write';
    const answer = await send<Resource>(account, { method: 'POST', path: JOBS, data, scope, allow: [400, 404, 413] });
    if (!answer.ok) {
      const pointers = answer.body?.errors?.map(({ source }) => source?.pointer ?? '') ?? [];
      throw refusal(answer.status, pointers, contacts);
    }
    jobs.push(dataOf(answer).id);
  }
  return { jobs };
}

/** An import's result, or undefined while it runs. */
export async function importOutcome(
  id: string,
  rows: MemberRow<unknown>[],
  account: KlaviyoContext,
): Promise<DeliveryResult | undefined> {
  const [path, scope] = [`${JOBS}/${encodeURIComponent(id)}`, 'profiles:read and lists:read'];
  const answer = await send<Resource<Job>>(account, { path, scope, allow: [404] });
  if (!answer.ok) return { unnamed: { 'Klaviyo has no record of the import.': rows.length } };
  const { status, total_count, completed_count, failed_count } = dataOf(answer).attributes;
  if (status === 'cancelled')
    return { unnamed: { 'The import was cancelled in Klaviyo.': total_count - (completed_count ?? 0) } };
  if (status !== 'complete') return undefined;
  if (!failed_count) return {};

  const query = { 'page[size]': '100' };
  const errors = await readAll<ImportError>(account, { path: `${path}/import-errors`, query, scope });
  const reasons = new Map<string, string>();
  for (const { original_payload, source } of errors.map(({ attributes }) => attributes)) {
    const email = original_payload?.email ?? original_payload?.attributes?.email;
    if (email) reasons.set(email.toLowerCase(), reasonAt(source?.pointer));
  }
  const contacts = contactsOf(rows).filter(({ email }) => reasons.has(email));
  const others = failed_count - contacts.length;
  return { rejected: rejectionsOf(contacts, reasons), unnamed: others > 0 ? { [reasonAt()]: others } : {} };
}

/** The ids of the account's unfinished imports, whoever started them. */
export async function runningImports(account: KlaviyoContext): Promise<string[]> {
  const query = { filter: `any(status,${JSON.stringify(RUNNING)})`, 'page[size]': '100' };
  const jobs = await readAll(account, { path: JOBS, query, scope: 'profiles:read and lists:read' });
  return jobs.map(({ id }) => id);
}

function refusal(status: number, pointers: string[], contacts: Contact[]): DeliveryError {
  if (status === 404 || pointers.some((pointer) => pointer.startsWith('/data/relationships')))
    return new DeliveryError('Klaviyo no longer has the list. A resync makes it again.', { action: 'block' });
  const reasons = new Map<string, string>();
  for (const pointer of pointers) {
    const contact = contacts[Number(ROW_POINTER.exec(pointer)?.[1])];
    if (contact) reasons.set(contact.email, reasonAt(pointer));
  }
  return new DeliveryError(reasonAt(), { action: 'set_aside', rejected: rejectionsOf(contacts, reasons) });
}
