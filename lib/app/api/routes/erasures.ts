import { z } from 'zod';
import { ConflictError, InvalidError, NotFoundError } from '../../../core/errors.ts';
import { queryText } from '../../../core/values/schemas.ts';
import { decideErasure } from '../../../operations/privacy/erasure/list.ts';
import { erasurePreviewSchema, previewErasure } from '../../../operations/privacy/erasure/preview.ts';
import { requestErasure } from '../../../operations/privacy/erasure/request.ts';
import { reachedNobody, warningOf } from '../../../operations/privacy/erasure/warning.ts';
import { holderOf, isTooCommon } from '../../../operations/privacy/person/person.ts';
import {
  type Erasure,
  type ErasureScope,
  erasureSchema,
  findErasures,
  STATUSES,
} from '../../../pipeline/erasures/store.ts';
import { inIdentityTransaction } from '../../../pipeline/identity/decide.ts';
import { checkVersions } from '../../../pipeline/profiles/version.ts';
import { isPlaceholder } from '../../../records/facts/placeholders.ts';
import { namesNobody, typeNames } from '../../../records/identifiers/types.ts';
import type { Tenant } from '../../project/schema.ts';
import { nextCursor, page, pageQuery } from '../paging.ts';
import { type ApiRequest, route } from '../route.ts';
import { LOCK_WAIT_SECONDS, version } from './decisions.ts';
import { personIn } from './privacy.ts';
import { noSuchProfile } from './profiles.ts';

const erasureViewSchema = erasureSchema
  .extend({
    warning: z.string().nullable(),
    reached_nobody: z.boolean().describe('The erasure has ended, and erased nobody'),
  })
  .meta({ id: 'Erasure' });
type ErasureView = z.output<typeof erasureViewSchema>;

const written = queryText.pipe(z.string().trim().min(1).max(1000)).optional();
const ONE_WAY = { error: 'must name the person in one way: profile_id, or an identifier such as email' };

/** Each of the tenant's identifier types is a way to name a person, beside the profile's id. */
function waysOf(settings: Tenant | undefined): { profile_id: typeof written } {
  const types = settings ? typeNames(settings.identity) : ['email', 'phone', 'user_id'];
  return { profile_id: written, ...Object.fromEntries(types.map((type) => [type, written])) };
}

export const erasureRoutes = [
  route({
    method: 'POST',
    path: '/erasures',
    role: 'admin',
    status: 202,
    summary: 'Erase a person from every table, file and destination, and keep them out',
    body: (settings) =>
      z
        .strictObject({ ...waysOf(settings), value_only: z.boolean().optional(), version })
        .refine(({ value_only, version, ...person }) => Object.keys(person).length === 1, ONE_WAY)
        .refine(({ value_only, version }) => !value_only || version === undefined, {
          error: 'cannot have a version with value_only, which erases no profile',
        }),
    returns: erasureViewSchema,
    async answer(request) {
      const { tenant, correlation_id, bus } = request;
      const { value_only = false, version, ...person } = request.body;
      const target = await (value_only ? valueIn : peopleIn)(request, person);
      const erasure = await (version === undefined
        ? requestErasure(request, { tenant, reason: 'request', ...target.wanted })
        : requestOfVersion(request, target, version));
      await bus.publish([{ type: 'erasure.requested', detail: { tenant, correlation_id } }]);
      return { ...view(erasure), warning: target.warning };
    },
  }),
  route({
    method: 'POST',
    path: '/erasures/preview',
    role: 'admin',
    summary: 'Show whom an erasure would remove, and from where',
    body: (settings) => z.strictObject(waysOf(settings)).refine((person) => Object.keys(person).length === 1, ONE_WAY),
    returns: z.object({
      profile: erasurePreviewSchema.nullable().describe('Null if no profile has the identifier'),
      warning: z.string().nullable(),
    }),
    async answer(request) {
      const { db, tenant, settings, body } = request;
      const { profile_id, warning } = await peopleIn(request, body);
      if (!profile_id) return { profile: null, warning };
      return { profile: (await previewErasure(db, tenant, settings, profile_id)) ?? noSuchProfile(), warning };
    },
  }),
  route({
    method: 'GET',
    path: '/erasures',
    role: 'viewer',
    summary: 'List the erasures with their receipts, newest first',
    query: z.strictObject({ status: z.enum(STATUSES).optional(), ...pageQuery(z.int32()) }),
    returns: z.object({ erasures: z.array(erasureViewSchema), ...nextCursor }),
    async answer({ db, tenant, query: { status, limit, cursor } }) {
      const rows = await findErasures(db, tenant, { status, before: cursor, limit: limit + 1 });
      const { items, next_cursor } = page(rows, limit, ({ number }) => number);
      return { erasures: items.map(view), next_cursor };
    },
  }),
  route({
    method: 'GET',
    path: '/erasures/{id}',
    role: 'viewer',
    summary: 'Read an erasure, with its receipt',
    returns: erasureViewSchema,
    answer: async (request) => view(await erasureIn(request)),
  }),
  route({
    method: 'POST',
    path: '/erasures/{id}/approve',
    role: 'admin',
    status: 202,
    summary: "Start the erasure of a whole source, which Shopify's shop/redact has asked for",
    returns: erasureViewSchema,
    async answer(request) {
      const { tenant, correlation_id, bus } = request;
      await decideErasure(request, tenant, (await erasureIn(request)).id, 'approve');
      const approved = await erasureIn(request);
      await bus.publish([{ type: 'erasure.requested', detail: { tenant, correlation_id } }]);
      return view(approved);
    },
  }),
  route({
    method: 'POST',
    path: '/erasures/{id}/decline',
    role: 'admin',
    summary: 'Decline the erasure of a whole source, and keep its people',
    returns: erasureViewSchema,
    async answer(request) {
      await decideErasure(request, request.tenant, (await erasureIn(request)).id, 'decline');
      return view(await erasureIn(request));
    },
  }),
];

/** Whom a request names. */
interface ErasureTarget {
  wanted: ErasureScope;
  profile_id?: string | null;
  warning: string | null;
}

/**
 * Requests an erasure only if the profile is still at the confirmed version. The lock keeps any decision from coming
 * between the check and the request, and the confirmed ids keep a later merge from taking another person along.
 */
function requestOfVersion(
  request: ApiRequest,
  { wanted, profile_id }: ErasureTarget,
  version: string,
): Promise<Erasure> {
  const { tenant, now } = request;
  return inIdentityTransaction(
    request,
    tenant,
    async ({ generation: db, nextEntry: confirmed_entry }) => {
      await checkVersions(db, tenant, [profile_id ?? ''], [version]);
      const ids = await db.query<{ id: string }>(
        'select id from profile_ids where id = $1 or profile_id = $1 and id <> profile_id',
        [profile_id],
      );
      const confirmed_ids = ids.map(({ id }) => id);
      return requestErasure({ db, now }, { tenant, reason: 'request', ...wanted, confirmed_ids, confirmed_entry });
    },
    LOCK_WAIT_SECONDS,
  );
}

/**
 * Finds whom a request names. A value that strangers share is refused: to erase everyone who gave it would be wrong,
 * and to erase nobody would be a lie.
 */
async function peopleIn(request: ApiRequest, body: Record<string, string | undefined>): Promise<ErasureTarget> {
  const { profile_id, identifiers: [identifier] = [] } = await personIn(request, body);
  if (!identifier) return { wanted: { profile_ids: [profile_id ?? noSuchProfile()] }, profile_id, warning: null };
  const orValue = canBeMasked(identifier)
    ? ' To remove only the value from every record, add value_only (--value-only).'
    : '';
  if (namesNobody(identifier, request.settings)) {
    const fault = 'That value is blocked or a placeholder, so it may be in the records of many people.';
    throw new InvalidError('invalid_request', `${fault} Name the person in another way.${orValue}`);
  }
  if (await isTooCommon(request.db, request.tenant, identifier)) {
    const fault = 'So many people have given that value that it names none of them, and nothing was erased.';
    throw new ConflictError('too_common', `${fault} Name the person by their profile or another identifier.${orValue}`);
  }
  const unknown =
    'No loaded profile has this identifier. Every record is searched for it, and it is refused from now on.';
  return { wanted: { identifiers: [identifier] }, profile_id, warning: profile_id ? null : unknown };
}

async function valueIn(request: ApiRequest, body: Record<string, string | undefined>): Promise<ErasureTarget> {
  const { identifiers: [identifier] = [] } = await personIn(request, body);
  if (!identifier || !canBeMasked(identifier))
    throw new InvalidError('invalid_request', 'value_only takes an email or a phone that is no placeholder.');
  if (await holderOf(request.db, request.tenant, identifier)) {
    const fix = 'Erase that profile, or block the value first if it is not theirs.';
    throw new ConflictError(
      'held_by_profile',
      `A profile has that value, and value_only would leave the person. ${fix}`,
    );
  }
  return { wanted: { identifiers: [identifier], is_value_only: true }, warning: null };
}

function canBeMasked({ type, value }: { type: string; value: string }): boolean {
  return (type === 'email' || type === 'phone') && !isPlaceholder(type, value);
}

async function erasureIn({ db, tenant, params }: ApiRequest): Promise<Erasure> {
  const [erasure] = await findErasures(db, tenant, { id: queryText.parse(params.id) });
  if (!erasure) throw new NotFoundError('unknown_erasure', 'No erasure has this id.');
  return erasure;
}

function view(erasure: Erasure): ErasureView {
  const { id, reason, source, status, phase, requested_at, decided_at, finished_at, waiting_for, error, receipt } =
    erasure;
  const warning = warningOf(erasure)?.message ?? null;
  return {
    id,
    reason,
    source,
    status,
    phase,
    requested_at,
    decided_at,
    finished_at,
    waiting_for,
    error,
    warning,
    reached_nobody: reachedNobody(erasure),
    receipt,
  };
}
