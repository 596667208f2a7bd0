import { createHash } from 'node:crypto';
import { expect } from 'vitest';
import { startPlatform } from './email-platform-server.ts';

const KEY = 'not-a-real-key-us6';
const AUDIENCE = '4f9a01c2be';
const STATUSES = ['subscribed', 'unsubscribed', 'cleaned', 'pending', 'transactional'];

const md5 = (email) => createHash('md5').update(email.toLowerCase()).digest('hex');
const problem = (status, title, detail, errors) => [status, { status, title, detail, errors }];
const at = (method, path = '') => new RegExp(`^${method} /3\\.0/lists/${AUDIENCE}${path}$`);

/** One Mailchimp audience. It overwrites a status whenever Mailchimp would, so that a test can see it happen. */
export async function startMailchimp() {
  const [contacts, tags, refusals] = [new Map(), new Map(), new Map()];
  const audience = { name: 'Shop', double_optin: false, mergeFields: ['FNAME', 'LNAME'] };
  const kept = new Set();
  let key = KEY;

  function save({ email_address, status, merge_fields = {} }) {
    const contact = contacts.get(md5(email_address)) ?? { email_address, merge_fields: {} };
    contact.status = status ?? contact.status;
    expect(STATUSES).toContain(contact.status);
    for (const [tag, value] of Object.entries(merge_fields)) {
      expect(['string', 'number']).toContain(typeof value);
      if (audience.mergeFields.includes(tag)) contact.merge_fields[tag] = value;
    }
    contacts.set(md5(email_address), contact);
  }

  function addMany({ body: { members, update_existing, sync_tags } }) {
    expect(members.length > 0 && members.length <= 500, 'from 1 to 500 members').toBe(true);
    expect(new Set(members.map(({ email_address }) => md5(email_address))).size).toBe(members.length);
    expect(sync_tags).toBeFalsy();
    const errors = members.flatMap((member) => {
      const { email_address } = member;
      if (contacts.has(md5(email_address)) && !update_existing)
        return {
          email_address,
          error: `${email_address} is already a list member`,
          error_code: 'ERROR_CONTACT_EXISTS',
        };
      if (refusals.has(email_address))
        return { email_address, error: refusals.get(email_address).detail, error_code: 'ERROR_GENERIC' };
      save(member);
      return [];
    });
    return [200, { errors, error_count: errors.length }];
  }

  function putOne({ body }, id) {
    expect(id).toBe(md5(body.email_address));
    const refusal = refusals.get(body.email_address);
    if (refusal) return problem(400, refusal.title, refusal.detail);
    save({ ...body, status: body.status ?? (contacts.has(id) ? undefined : body.status_if_new) });
    return [200, contacts.get(id)];
  }

  function changeTag({ body }, id) {
    const tag = tags.get(Number(id));
    if (!tag) return problem(404, 'Resource Not Found');
    const [[field, emails]] = Object.entries(body);
    expect(field).toMatch(/^members_to_(add|remove)$/);
    expect(emails.length > 0 && emails.length <= 500, 'from 1 to 500 addresses').toBe(true);
    const known = emails.filter((email) => contacts.has(md5(email)));
    const message = 'None of the emails provided were subscribed to the list';
    if (known.length === 0) return problem(400, 'Invalid Resource', 'See the errors.', [{ field, message }]);
    const isAdding = field === 'members_to_add';
    const stuck = known.filter((email) => kept.has(email));
    if (stuck.length > 0) {
      for (const email of known) if (!kept.has(email)) tag.members[isAdding ? 'add' : 'delete'](email);
      return [200, { errors: [{ email_addresses: stuck, error: 'Email addresses could not be changed' }] }];
    }
    const idle = known.filter((email) => tag.members.has(email) === isAdding);
    for (const email of known) tag.members[isAdding ? 'add' : 'delete'](email);
    const error = `Email addresses ${isAdding ? 'already' : 'do not'} exist in the static segment`;
    const errors = idle.length > 0 ? [{ email_addresses: idle, error }] : [];
    return [200, { total_added: 0, [isAdding ? 'total_added' : 'total_removed']: known.length - idle.length, errors }];
  }

  function createTag(name) {
    const id = Math.max(100, ...tags.keys()) + 1;
    tags.set(id, { id, name, members: new Set() });
    return id;
  }

  function listTags({ query }) {
    const [offset, count] = [Number(query.get('offset')), Number(query.get('count') ?? 10)];
    expect(count).toBeLessThanOrEqual(1000);
    return [200, { segments: [...tags.values()].slice(offset, offset + count).map(({ id, name }) => ({ id, name })) }];
  }

  function deleteForGood(_, id) {
    const { email_address } = contacts.get(id) ?? {};
    if (!contacts.delete(id)) return problem(404, 'Resource Not Found');
    for (const { members } of tags.values()) members.delete(email_address);
    refusals.set(email_address, { detail: `${email_address} was permanently deleted and cannot be re-imported.` });
    return [204];
  }

  const server = await startPlatform({
    maxBytes: 10_000_000,
    refusal({ authorization }) {
      const given = atob(authorization.replace('Basic ', '')).split(':')[1];
      if (given !== key) return problem(401, 'API Key Invalid', `${given} is not valid.`);
    },
    routes: [
      [at('GET'), () => [200, audience]],
      [at('POST'), addMany, true],
      [at('GET', '/merge-fields'), () => [200, { merge_fields: audience.mergeFields.map((tag) => ({ tag })) }]],
      [at('PUT', '/members/(\\w+)'), putOne, true],
      [at('POST', '/members/(\\w+)/actions/delete-permanent'), deleteForGood],
      [at('GET', '/segments'), listTags],
      [
        at('POST', '/segments'),
        ({ body: { name, static_segment } }) => {
          expect(static_segment).toEqual([]);
          expect([...tags.values()].map((tag) => tag.name)).not.toContain(name);
          return [200, { id: createTag(name) }];
        },
      ],
      [at('POST', '/segments/(\\d+)'), changeTag, true],
    ],
  });

  return {
    ...server,
    ...{ audience, contacts, tags, save, createTag },
    settings: { type: 'mailchimp', api_key: 'env:MAILCHIMP', audience_id: AUDIENCE, base_url: server.url },
    secrets: { 'env:MAILCHIMP': KEY },
    contact: (email) => contacts.get(md5(email)),
    held: () => [...tags.values()].flatMap(({ name, members }) => (name === 'Tributary: all' ? [...members] : [])),
    refuse: (email, title = 'Invalid Resource', why = 'looks fake or invalid, please enter a real email address.') =>
      refusals.set(email, { title, detail: `${email} ${why}` }),
    keep(email) {
      kept.add(email);
      return () => kept.clear();
    },
    revoke() {
      key = 'another';
    },
  };
}
