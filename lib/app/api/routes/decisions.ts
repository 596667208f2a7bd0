import { z } from 'zod';
import { ConflictError, InvalidError, NotFoundError } from '../../../core/errors.ts';
import { queryText } from '../../../core/values/schemas.ts';
import { withCompanions } from '../../../pipeline/identity/companions.ts';
import {
  type CurrentProfile,
  type DecisionRequest,
  decide,
  type IdentityTransaction,
  inIdentityTransaction,
  merge,
  neverSame,
  type Ruling,
  readPeople,
  split,
} from '../../../pipeline/identity/decide.ts';
import { type DecisionView, decisionSchema, findDecisions } from '../../../pipeline/identity/decisions.ts';
import { findPartings } from '../../../pipeline/identity/partings.ts';
import { planUndo } from '../../../pipeline/identity/undo.ts';
import { outlineSchema, readOutlines } from '../../../pipeline/profiles/outline.ts';
import { holdersOf } from '../../../pipeline/profiles/read.ts';
import { checkVersions } from '../../../pipeline/profiles/version.ts';
import { typeNames } from '../../../records/identifiers/types.ts';
import type { Tenant } from '../../project/schema.ts';
import { nextCursor, page, pageQuery } from '../paging.ts';
import { type ApiRequest, route } from '../route.ts';
import { normalize, noSuchProfile, profileIn, profileWithId } from './profiles.ts';

/** How long a request waits for the writer lock. API Gateway gives up after 30 seconds. */
export const LOCK_WAIT_SECONDS = 20;

export const note = queryText.pipe(z.string().max(1000)).optional();
export const version = queryText
  .pipe(z.string().max(100))
  .optional()
  .describe("The profile's version as it was read. If it has changed since, the answer is 409 and nothing is done");

const previewSchema = z.object({ people: z.array(outlineSchema).describe('As they would be afterwards') });
type Preview = z.output<typeof previewSchema>;

const pair = { profile_id: queryText, version, other_version: version, note };
const decisionNumber = z.coerce.number().pipe(z.int32());

const splitBody = (settings: Tenant | undefined): z.ZodType<SplitRequest, SplitRequest> =>
  z.strictObject({
    identifiers: z
      .array(z.strictObject({ type: settings ? z.enum(typeNames(settings.identity)) : z.string(), value: queryText }))
      .min(1),
    with_records: z
      .boolean()
      .optional()
      .describe('Also move every record that gives them, and what is tied to them alone'),
    version,
    note,
  });

interface SplitRequest {
  identifiers: { type: string; value: string }[];
  with_records?: boolean;
  version?: string;
  note?: string;
}

export const decisionRoutes = [
  route({
    method: 'POST',
    path: '/profiles/{id}/merge',
    role: 'admin',
    status: 202,
    summary: 'Merge two profiles',
    body: z.strictObject({
      ...pair,
      overrule: z
        .boolean()
        .optional()
        .describe('Merge them though they were parted. It is true unless a version is sent'),
    }),
    returns: decisionSchema.extend({
      overrules: z.array(z.int()).describe('The numbers of the decisions that called them different people'),
    }),
    async answer(request) {
      const question = await pairIn(request);
      const { overrule = question.versions?.every((one) => one === undefined) } = request.body;
      let overrules: number[] = [];
      async function rule(people: CurrentProfile[], transaction: IdentityTransaction): Promise<Ruling> {
        overrules = await partingsOf(people, transaction);
        return overrule ? merge(people) : mergeUnlessParted(people, transaction);
      }
      return { ...(await makeDecision(request, { ...question, rule })), overrules };
    },
  }),
  route({
    method: 'POST',
    path: '/profiles/{id}/merge/preview',
    role: 'admin',
    summary: 'Show the two people whom a merge would join, and what keeps them apart',
    body: z.strictObject({ profile_id: queryText }),
    returns: z.object({
      people: z.array(outlineSchema).describe('The two as they are'),
      overrules: z.array(decisionSchema).describe('The decisions that call them different people'),
    }),
    async answer(request) {
      const { db, tenant, settings } = request;
      const ids = (await pairIn(request)).profile_ids;
      if (ids[0] === ids[1]) throw new ConflictError('same_profile', 'These are one profile already.');
      return {
        people: await readOutlines(db, tenant, settings, ids),
        overrules: await findDecisions(db, tenant, { numbers: await findPartings(db, tenant, ids) }),
      };
    },
  }),
  route({
    method: 'POST',
    path: '/profiles/{id}/never-same',
    role: 'admin',
    status: 202,
    summary: 'Keep two profiles from ever being merged',
    body: z.strictObject(pair),
    returns: decisionSchema,
    answer: async (request) => makeDecision(request, { ...(await pairIn(request)), rule: neverSame }),
  }),
  route({
    method: 'POST',
    path: '/profiles/{id}/split',
    role: 'admin',
    status: 202,
    summary: 'Move identifiers to a profile of their own',
    body: splitBody,
    returns: decisionSchema,
    async answer(request) {
      const { body } = request;
      return makeDecision(request, {
        profile_ids: [await profileIn(request)],
        versions: [body.version],
        note: body.note,
        rule: ([person], transaction) => splitAsAsked(transaction, person, body),
      });
    },
  }),
  route({
    method: 'POST',
    path: '/profiles/{id}/split/preview',
    role: 'admin',
    summary: 'Show the two people that a split would make: who stays, and who leaves',
    body: splitBody,
    returns: previewSchema,
    async answer(request) {
      const { tenant, body } = request;
      const ids = [await profileIn(request)];
      // Loaded on use, since it brings DuckDB.
      const { tryRuling } = await import('../../../pipeline/identity/trial.ts');
      return previewing(request, async (transaction) => {
        await checkVersions(transaction.generation, tenant, ids, [body.version]);
        const [person] = await readPeople(transaction, ids);
        const ruling = await splitAsAsked(transaction, person, body);
        return tryRuling(transaction, ruling, ruling.sides.flat());
      });
    },
  }),
  route({
    method: 'GET',
    path: '/decisions',
    role: 'viewer',
    summary: 'List the merges and splits that operators asked for, newest first',
    query: z.strictObject({ profile_id: queryText.optional(), ...pageQuery(z.int32()) }),
    returns: z.object({ decisions: z.array(decisionSchema), ...nextCursor }),
    async answer(request) {
      const { profile_id, limit, cursor } = request.query;
      const profileId = profile_id === undefined ? undefined : await profileWithId(request, profile_id);
      const rows = await findDecisions(request.db, request.tenant, { profileId, before: cursor, limit: limit + 1 });
      const { items, next_cursor } = page(rows, limit, ({ number }) => number);
      return { decisions: items, next_cursor };
    },
  }),
  route({
    method: 'GET',
    path: '/decisions/{number}',
    role: 'viewer',
    summary: 'Read a decision',
    returns: decisionSchema,
    answer: (request) => readDecision(request, numberIn(request)),
  }),
  route({
    method: 'POST',
    path: '/decisions/{number}/undo',
    role: 'admin',
    status: 202,
    summary: 'Take back a merge, a split or a mark that two people are different',
    body: z.strictObject({ note }),
    returns: decisionSchema,
    async answer(request) {
      const { number, sides } = await readDecision(request, numberIn(request));
      return makeDecision(request, {
        profile_ids: await holdersOf(request.db, request.tenant, sides.flat()),
        note: request.body.note,
        rule: async (_, transaction) => (await planUndo(transaction, number)).ruling,
      });
    },
  }),
  route({
    method: 'POST',
    path: '/decisions/{number}/undo/preview',
    role: 'admin',
    summary: 'Show the people as they would be without a decision',
    returns: previewSchema,
    answer: (request) => previewing(request, (transaction) => planUndo(transaction, numberIn(request))),
  }),
];

export async function makeDecision(request: ApiRequest, question: DecisionRequest): Promise<DecisionView> {
  return readDecision(request, await decide(request, request.tenant, [question], LOCK_WAIT_SECONDS));
}

export async function mergeUnlessParted(people: CurrentProfile[], transaction: IdentityTransaction): Promise<Ruling> {
  const last = (await partingsOf(people, transaction)).at(-1);
  if (!last) return merge(people);
  const fix = 'Undo that decision, or overrule it in the merge.';
  throw new ConflictError('kept_apart', `Decision ${last} says that these are different people. ${fix}`);
}

function partingsOf(people: CurrentProfile[], { generation, tenant }: IdentityTransaction): Promise<number[]> {
  const ids = people.map(({ id }) => id);
  return findPartings(generation, tenant, ids);
}

async function splitAsAsked(
  transaction: IdentityTransaction,
  found: CurrentProfile | undefined,
  asked: SplitRequest,
): Promise<Ruling> {
  const { generation, settings } = transaction;
  const person = found ?? noSuchProfile();
  const chosen = asked.identifiers.map(({ type, value }) => `${type}:${normalize(type, value, settings)}`);
  const plain = split(person, chosen);
  if (!asked.with_records) return plain;
  const leaving = await withCompanions(generation, settings, person.id, chosen);
  if (leaving.length < person.identifiers.length) return { ...split(person, leaving), with_records: true };
  const fault = 'Every record of this person gives what you chose, so nobody would be left.';
  throw new InvalidError('nothing_left', `${fault} Choose less, or split it off without its records.`);
}

async function pairIn(
  request: ApiRequest & {
    params: { id: string };
    body: { profile_id: string; version?: string; other_version?: string; note?: string };
  },
): Promise<Omit<DecisionRequest, 'rule'>> {
  const { profile_id, version, other_version, note } = request.body;
  const profile_ids = [await profileIn(request), await profileWithId(request, profile_id)];
  return { profile_ids, versions: [version, other_version], note };
}

async function previewing(
  request: ApiRequest,
  work: (transaction: IdentityTransaction) => Promise<Preview>,
): Promise<Preview> {
  const { people } = await inIdentityTransaction(request, request.tenant, work, LOCK_WAIT_SECONDS);
  return { people };
}

function numberIn({ params }: ApiRequest): number {
  return decisionNumber.safeParse(params.number).data ?? 0;
}

async function readDecision({ db, tenant }: ApiRequest, number: number): Promise<DecisionView> {
  const [decision] = await findDecisions(db, tenant, { numbers: [number] });
  if (!decision) throw new NotFoundError('unknown_decision', 'No decision has this number.');
  return decision;
}
