import { expect } from 'vitest';
import { startPlatform } from './email-platform-server.ts';

const KEY = 'pk_0123456789abcdef';
const IDENTIFIERS = ['email', 'phone_number', 'external_id'];
const TEXTS = [...IDENTIFIERS, 'first_name', 'last_name', 'organization', 'title', 'locale'];

const problem = (status, detail, pointer) => [status, { errors: [{ code: 'invalid', detail, source: { pointer } }] }];

/**
 * Klaviyo's lists, profiles and imports. Like Klaviyo it takes any one identifier for the person, and imports later.
 * It has no route that changes a subscription, so a call to one fails the test.
 */
export async function startKlaviyo() {
  const [lists, profiles, jobs] = [new Map(), new Map(), new Map()];
  const [refused, failing, kept] = [new Set(), new Set(), new Set()];
  const [deletions, askedAt] = [[], []];
  let [key, lastId] = [KEY, 0];
  const newId = () => `K${++lastId}`;
  const profileWith = (email) => [...profiles.values()].find((profile) => profile.email === email);

  function upsert(attributes) {
    const isSame = (profile) => IDENTIFIERS.some((name) => attributes[name] && attributes[name] === profile[name]);
    const profile = [...profiles.values()].find(isSame) ?? { id: newId() };
    profiles.set(profile.id, Object.assign(profile, attributes));
    return profile;
  }

  function page({ query, url }, items, most) {
    const size = Number(query.get('page[size]') ?? Math.min(20, most));
    expect(size).toBeLessThanOrEqual(most);
    const start = Number(query.get('page[cursor]') ?? 0);
    const next = new URL(url.pathname + url.search, 'https://klaviyo.invalid');
    next.searchParams.set('page[cursor]', start + size);
    return [
      200,
      { data: items.slice(start, start + size), links: { next: start + size < items.length ? next : null } },
    ];
  }

  const filter = ({ query }, start) => {
    expect(query.get('filter').slice(0, start.length)).toBe(start);
    return JSON.parse(query.get('filter').slice(start.length, -1));
  };

  function startImport({ body: { data } }) {
    expect(data.type).toBe('profile-bulk-import-job');
    const rows = data.attributes.profiles.data;
    expect(rows.length > 0 && rows.length <= 10_000, 'from 1 to 10,000 profiles').toBe(true);
    for (const { type, attributes } of rows) {
      const { location = {}, properties, ...texts } = attributes;
      const isSound =
        type === 'profile' &&
        Buffer.byteLength(JSON.stringify(attributes)) <= 100_000 &&
        Object.keys(texts).every((name) => TEXTS.includes(name)) &&
        Object.values({ ...texts, ...location }).every((value) => typeof value === 'string');
      if (!isSound) throw new Error(`Not a profile: ${Object.keys(attributes)}`);
    }
    const people = rows.map(({ attributes }) => attributes);
    expect(new Set(people.map(({ email }) => email)).size).toBe(people.length);
    const list = lists.get(data.relationships.lists.data[0].id);
    if (!list) return problem(400, 'No such list.', '/data/relationships/lists/data/0/id');
    const bad = people.findIndex(({ email }) => refused.has(email));
    if (bad >= 0)
      return problem(400, `Invalid: ${people[bad].email}`, `/data/attributes/profiles/data/${bad}/attributes/email`);
    const id = newId();
    jobs.set(id, { id, list, people, errors: [], attributes: { status: 'queued', total_count: people.length } });
    return [202, { data: { id } }];
  }

  function removeFromList({ body: { data } }, id) {
    if (!lists.has(id)) return problem(404, 'No such list.');
    expect(data.length > 0 && data.length <= 1000, 'from 1 to 1,000 profiles').toBe(true);
    if (data.some(({ id }) => kept.has(profiles.get(id)?.email))) return problem(400, 'It cannot be removed.');
    for (const profile of data) {
      expect(profile).toEqual({ type: 'profile', id: expect.stringMatching(/^K/) });
      lists.get(id).members.delete(profile.id);
    }
    return [204];
  }

  /** It takes three a second and 60 a minute, and the profile stays until `finishDeletions`. */
  function requestDeletion({ body: { data } }) {
    const { id, ...rest } = data.attributes.profile.data;
    expect([data.type, rest]).toEqual(['data-privacy-deletion-job', { type: 'profile', attributes: {} }]);
    const wait = Math.max((askedAt.at(-3) ?? 0) + 1000, (askedAt.at(-60) ?? 0) + 60_000) - Date.now();
    if (wait > 0) return [...problem(429, 'Request was throttled.'), { 'retry-after': `${Math.ceil(wait / 1000)}` }];
    askedAt.push(Date.now());
    if (!profiles.has(id)) return problem(404, 'No such profile.');
    deletions.push(id);
    return [202];
  }

  function createList(name) {
    const id = newId();
    lists.set(id, { id, name, members: new Set() });
    return id;
  }

  const shown = ({ id, attributes = {} }) => ({ id, attributes });
  const those = (request, all, isWanted, most) => page(request, [...all.values()].filter(isWanted).map(shown), most);
  const server = await startPlatform({
    maxBytes: 5_000_000,
    refusal(headers) {
      expect(headers).toMatchObject({ revision: '2026-07-15', 'content-type': 'application/vnd.api+json' });
      if (headers.authorization !== `Klaviyo-API-Key ${key}`) return problem(401, `Bad: ${headers.authorization}`);
    },
    routes: [
      [
        /^GET \/api\/lists$/,
        (request) => those(request, lists, ({ name }) => name === filter(request, 'equals(name,'), 10),
      ],
      [/^POST \/api\/lists$/, ({ body }) => [201, { data: { id: createList(body.data.attributes.name) } }]],
      [/^DELETE \/api\/lists\/(\w+)\/relationships\/profiles$/, removeFromList, true],
      [
        /^GET \/api\/profiles$/,
        (request) => {
          const emails = filter(request, 'any(email,');
          expect(emails.length > 0 && emails.length <= 100, 'from 1 to 100 values').toBe(true);
          return those(request, profiles, ({ email }) => emails.includes(email), 100);
        },
      ],
      [/^POST \/api\/profile-bulk-import-jobs$/, startImport, true],
      [
        /^GET \/api\/profile-bulk-import-jobs$/,
        (request) => those(request, jobs, (job) => filter(request, 'any(status,').includes(job.attributes.status), 100),
      ],
      [
        /^GET \/api\/profile-bulk-import-jobs\/(\w+)$/,
        (_, id) => (jobs.has(id) ? [200, { data: shown(jobs.get(id)) }] : problem(404, 'No such job.')),
      ],
      [
        /^GET \/api\/profile-bulk-import-jobs\/(\w+)\/import-errors$/,
        (request, id) => page(request, jobs.get(id).errors, 100),
      ],
      [/^POST \/api\/data-privacy-deletion-jobs$/, requestDeletion],
    ],
  });

  return {
    ...server,
    ...{ lists, profiles, jobs, upsert, createList, profileWith, deletions },
    settings: { type: 'klaviyo', api_key: 'env:KLAVIYO', base_url: server.url },
    secrets: { 'env:KLAVIYO': KEY },
    held: () =>
      [...lists.values()]
        .filter(({ name }) => name === 'Tributary: all')
        .flatMap(({ members }) => [...members].map((id) => profiles.get(id).email)),
    refuse: (email) => refused.add(email),
    /** Takes it, and fails it in the job. */
    failLater: (email) => failing.add(email),
    keep(email) {
      kept.add(email);
      return () => kept.clear();
    },
    finishDeletions() {
      for (const id of deletions)
        for (const holder of [profiles, ...[...lists.values()].map(({ members }) => members)]) holder.delete(id);
    },
    revoke() {
      key = 'another';
    },
    finishJobs() {
      for (const { list, people, errors, attributes } of jobs.values()) {
        if (attributes.status !== 'queued') continue;
        for (const one of people) {
          const error = { detail: `Invalid: ${one.email}`, source: { pointer: '/data/attributes/email' } };
          if (failing.has(one.email)) errors.push({ id: newId(), attributes: { ...error, original_payload: one } });
          else list.members.add(upsert(one).id);
        }
        const counts = { completed_count: people.length - errors.length, failed_count: errors.length };
        Object.assign(attributes, { status: 'complete', ...counts });
      }
    },
  };
}
