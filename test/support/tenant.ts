import { randomUUID } from 'node:crypto';
import { updateSegments } from '../../lib/activation/segments/membership.ts';
import { activate } from '../../lib/activation/syncs/activate.ts';
import { answerApi } from '../../lib/app/api/api.ts';
import { projectSchema } from '../../lib/app/project/schema.ts';
import { writePart } from '../../lib/intake/ingest/parts.ts';
import { sealWaiting } from '../../lib/intake/ingest/seal.ts';
import { prepare } from '../../lib/operations/upkeep/prepare.ts';
import { runCleanJob } from '../../lib/pipeline/clean/clean.ts';
import { kickOff } from '../../lib/pipeline/clean/kickoff.ts';
import { mergeTenant } from '../../lib/pipeline/merge/merge.ts';
import { advanceRebuild } from '../../lib/pipeline/rebuild/advance.ts';
import { viewsOf } from '../../lib/platform/db/tenants.ts';
import { encodeBody, formatEnvelope, groupPath } from '../../lib/records/raw/envelope.ts';
import { sourceFor } from '../../lib/sources/registry.ts';
import { checkAnswer } from './answers.ts';

export const NO_DEADLINE = Number.POSITIVE_INFINITY;

export const SECRETS = {
  'env:ADMIN': 'admin-token',
  'env:VIEWER': 'viewer-token',
  'env:OTHER': 'other-token',
  'env:SHOP': 'shop-secret',
  'env:OLD_SHOP': 'old-shop-secret',
  'env:STRIPE': 'whsec_stripe',
  'env:OLD_STRIPE': 'whsec_old_stripe',
  'env:APP': `whsec_${Buffer.from('a key of at least twenty-four bytes').toString('base64')}`,
};

export const SOURCES = {
  shop: { type: 'shopify', shop: 'acme.myshopify.com', secrets: ['env:SHOP', 'env:OLD_SHOP'] },
  billing: { type: 'stripe', secrets: ['env:STRIPE', 'env:OLD_STRIPE'] },
  app: { type: 'custom', secrets: ['env:APP'] },
};

export function projectWith(name, settings = {}) {
  const tokens = [
    { secret: 'env:ADMIN', role: 'admin' },
    { secret: 'env:VIEWER', role: 'viewer' },
    { secret: 'env:OTHER', role: 'admin', tenants: ['other'] },
  ];
  return projectSchema.parse({
    api: { tokens },
    tenants: { [name]: { country: 'US', sources: SOURCES, ...settings } },
  });
}

/** A new tenant, whose pipeline the test runs one stage at a time. */
export async function newTenant(services, settings = {}, name = `t${randomUUID().slice(0, 8)}`) {
  const tenant = openTenant(services, settings, name);
  await prepare(tenant.platform);
  return tenant;
}

/** The same, with the database left as it is. */
export function openTenant(services, settings, name) {
  const platform = {
    ...services.platform,
    project: projectWith(name, settings),
    secret: async (reference) => SECRETS[reference],
  };
  const detail = { tenant: name, correlation_id: 'test' };
  let arrivals = 0;

  const tenant = {
    name,
    platform,

    async configure(next) {
      settings = next;
      platform.project = projectWith(name, next);
      await prepare(platform);
    },

    envelope({ source, headers = {}, body, ...rest }) {
      const request = { headers, body: Buffer.from(body) };
      const configured = platform.project.tenants[name].sources[source];
      const { stream, topic } = sourceFor(configured).webhook.describe(request, configured);
      const received_at = new Date(Date.UTC(2026, 11, 1) + arrivals++).toISOString();
      return {
        v: 1,
        id: randomUUID(),
        tenant: name,
        source,
        stream,
        topic,
        received_at,
        headers,
        ...encodeBody(request.body),
        ...rest,
      };
    },

    /** Seals the webhooks into raw files, and returns the keys of all of the tenant's. */
    async seal(webhooks) {
      for (const group of Map.groupBy(webhooks.map(tenant.envelope), groupPath).values()) {
        await writePart(platform.spool, group[0], group.map(formatEnvelope));
      }
      await sealWaiting(platform, { tenant: name, all: true, deadline: NO_DEADLINE });
      return Array.fromAsync(platform.raw.list(`${name}/`));
    },

    async clean(keys) {
      for (const key of keys) if (await kickOff(platform, key)) await runCleanJob(platform, { tenant: name, key });
    },

    async merge() {
      await mergeTenant(platform, name, NO_DEADLINE);
      await updateSegments(platform, detail);
    },

    async load(...webhooks) {
      await tenant.clean(await tenant.seal(webhooks));
      await tenant.merge();
    },

    activate: (request) => activate(platform, { ...detail, destination: 'hook', ...request }, NO_DEADLINE),

    async call(method, path, { body, token = SECRETS['env:ADMIN'] } = {}) {
      const url = new URL(`http://localhost/api/${name}${path}`);
      const response = await answerApi(platform, {
        rawPath: url.pathname,
        queryStringParameters: Object.fromEntries(url.searchParams),
        headers: token ? { authorization: `Bearer ${token}` } : {},
        requestContext: { http: { method } },
        body,
      });
      const answer = { status: response.statusCode, body: JSON.parse(response.body) };
      checkAnswer(method, url.pathname, answer.status, answer.body);
      return answer;
    },

    async get(path) {
      const { status, body } = await tenant.call('GET', path);
      if (status !== 200) throw new Error(`${path} answered ${status}: ${body.error.message}`);
      return body;
    },

    /** The one profile with this identifier, or with this email. */
    async profile(by) {
      const { profiles } = await tenant.get(
        `/profiles?${new URLSearchParams(typeof by === 'string' ? { email: by } : by)}`,
      );
      return profiles[0];
    },

    /** Makes a decision on identity, and carries it out. */
    async decide(path, body) {
      const answer = await tenant.call('POST', path, { body });
      if (answer.status !== 202) throw new Error(`${path} answered ${answer.status}: ${answer.body.error.message}`);
      await tenant.merge();
      return answer.body;
    },

    /** Each profile's identifiers, as one line of their values. */
    async people() {
      const profiles = Map.groupBy(await tenant.rows('identifiers'), ({ profile_id }) => profile_id);
      return [...profiles.values()]
        .map((held) =>
          held
            .map(({ value }) => value)
            .sort()
            .join(' '),
        )
        .sort();
    },

    /** The same tenant in an empty database, refilled from S3 alone. */
    async restored() {
      const db = await services.newDatabase();
      const copy = await newTenant({ ...services, platform: { ...platform, db } }, settings, name);
      await copy.load();
      return copy;
    },

    /** Runs a rebuild to its end, a step at a time, with `between` called after each. */
    async rebuild({ path = '/rebuilds', between, ...body } = {}) {
      const started = await tenant.call('POST', path, { body });
      if (started.status !== 202) throw new Error(started.body.error.message);
      const cleanQueue = { send: (job) => runCleanJob(platform, JSON.parse(job)).catch(() => {}) };
      for (;;) {
        await advanceRebuild({ ...platform, cleanQueue }, name, between ? 0 : NO_DEADLINE);
        const rebuild = await tenant.get(`/rebuilds/${started.body.id}`);
        if (rebuild.status !== 'running') return tenant.merge().then(() => rebuild);
        await between(rebuild);
      }
    },

    orders: async (by) => (await tenant.get(`/profiles/${(await tenant.profile(by)).id}/orders`)).orders,

    rows: (table) => platform.db.query(`select * from ${viewsOf(name)}.${table} as r order by r::text`),
  };
  return tenant;
}
