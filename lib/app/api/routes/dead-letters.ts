import { z } from 'zod';
import { NotFoundError } from '../../../core/errors.ts';
import { queryText } from '../../../core/values/schemas.ts';
import { MAX_BODY_BYTES, tooLarge } from '../../../intake/ingest/intake.ts';
import { contentsSchema, readContents, whyHidden } from '../../../pipeline/dead-letters/contents.ts';
import { deadLetterSchema, findLetters, type LetterFilter } from '../../../pipeline/dead-letters/letters.ts';
import {
  findQueued,
  listQueued,
  queuedLetterSchema,
  replayQueued,
  scanSchema,
} from '../../../pipeline/dead-letters/queues.ts';
import {
  type Replay,
  readReplay,
  replaySchema,
  requestReplay,
  unknownLetter,
} from '../../../pipeline/dead-letters/replays.ts';
import { QUEUE_NAMES, type QueueName } from '../../../platform/aws/queue.ts';
import { nextCursor, page, pageQuery } from '../paging.ts';
import { type ApiRequest, route } from '../route.ts';

const filter = { source: queryText.optional(), error_type: queryText.optional(), rule: queryText.optional() };
const paging = pageQuery(z.tuple([z.int(), z.int()]));
const choice = { ids: z.array(queryText).min(1).max(1000).optional(), all: z.literal(true).optional() };
const isChosen = (request: object): boolean => Object.values(request).some((value) => value !== undefined);

const lettersQuery = z.strictObject({ ...filter, ...paging });
const replayBody = z
  .strictObject({ ...choice, ...filter })
  .refine(isChosen, { error: 'must say what to replay: ids, source, error_type, rule or all' })
  .meta({ minProperties: 1 });
const queueReplayBody = z
  .strictObject(choice)
  .refine(isChosen, { error: 'must say what to replay: ids or all' })
  .meta({ minProperties: 1 });

export const deadLetterRoutes = [
  route({
    method: 'GET',
    path: '/dead-letters',
    role: 'viewer',
    summary: 'List the quarantined records',
    query: lettersQuery,
    returns: z.object({ dead_letters: z.array(deadLetterSchema), ...nextCursor }),
    async answer({ db, tenant, query }) {
      const { limit, cursor, ...wanted } = query;
      const rows = await findLetters(db, tenant, { ...wanted, after: cursor, limit: limit + 1 });
      const { items, next_cursor } = page(rows, limit, ({ file_id, line }) => [file_id, line]);
      return { dead_letters: items.map(({ file_id: _, ...letter }) => letter), next_cursor };
    },
  }),
  route({
    method: 'GET',
    path: '/dead-letters/{id}',
    role: 'viewer',
    summary: 'Read a quarantined record',
    returns: deadLetterSchema.extend(contentsSchema.shape),
    async answer(request) {
      const { db, tenant, settings, role, params } = request;
      const [found] = await findLetters(db, tenant, { ids: [params.id], limit: 1 });
      if (!found) throw unknownLetter();
      const { file_id: _, ...letter } = found;
      const hidden = whyHidden(role, settings, [letter.source]);
      return { ...letter, ...(hidden ? { hidden } : await readContents(request, letter)) };
    },
  }),
  route({
    method: 'POST',
    path: '/dead-letters/{id}/replay',
    role: 'admin',
    status: 202,
    summary: 'Replay a quarantined record, with a corrected body if one is given',
    body: z.strictObject({ body: z.string().optional() }),
    returns: replaySchema,
    async answer(request) {
      const { body } = request.body;
      if (body && Buffer.byteLength(body) > MAX_BODY_BYTES) throw tooLarge();
      return startReplay(request, { ids: [request.params.id] }, body);
    },
  }),
  route({
    method: 'POST',
    path: '/replays',
    role: 'admin',
    status: 202,
    summary: 'Replay the quarantined records that match',
    body: replayBody,
    returns: replaySchema,
    answer: async (request) => startReplay(request, request.body),
  }),
  route({
    method: 'GET',
    path: '/replays/{id}',
    role: 'viewer',
    summary: "Read a replay's progress",
    returns: replaySchema,
    answer: (request) => replayNamed(request, request.params.id),
  }),
  route({
    method: 'GET',
    path: '/queues/{queue}/dead-letters',
    role: 'viewer',
    summary: 'List the messages that a queue gave up on',
    query: z.strictObject({ limit: paging.limit }),
    returns: z.object({ dead_letters: z.array(queuedLetterSchema), ...scanSchema.shape }),
    async answer(request) {
      const { limit } = request.query;
      return listQueued(request, request.tenant, queueOf(request), limit);
    },
  }),
  route({
    method: 'GET',
    path: '/queues/{queue}/dead-letters/{id}',
    role: 'viewer',
    summary: 'Read a message that a queue gave up on',
    returns: queuedLetterSchema.extend({
      message: z.string().optional(),
      hidden: z.string().optional().describe('Why the message is left out'),
    }),
    async answer(request) {
      const { tenant, settings, role, params } = request;
      const found = await findQueued(request, tenant, queueOf(request), params.id);
      if (!found) throw new NotFoundError('not_found', 'No message with this id was found. List the queue again.');
      const hidden = whyHidden(role, settings, found.letter.sources);
      return { ...found.letter, ...(hidden ? { hidden } : { message: found.body }) };
    },
  }),
  route({
    method: 'POST',
    path: '/queues/{queue}/replay',
    role: 'admin',
    summary: 'Return messages to their queue',
    body: queueReplayBody,
    returns: z.object({ messages: z.int(), records: z.int(), ...scanSchema.shape }),
    async answer(request) {
      const { tenant, body, correlation_id } = request;
      return replayQueued(request, tenant, queueOf(request), { ...body, correlation_id });
    },
  }),
];

async function startReplay(request: ApiRequest, filter: LetterFilter, body?: string): Promise<Replay> {
  await requestReplay(request, request.tenant, { id: request.correlation_id, filter, body });
  return replayNamed(request, request.correlation_id);
}

async function replayNamed({ db, tenant }: ApiRequest, id: string): Promise<Replay> {
  const replay = await readReplay(db, tenant, id);
  if (!replay) throw new NotFoundError('not_found', 'No replay has this id.');
  return replay;
}

function queueOf({ params }: ApiRequest): QueueName {
  const name = QUEUE_NAMES.find((known) => known === params.queue);
  if (!name) throw new NotFoundError('unknown_queue', `No such queue. Use one of: ${QUEUE_NAMES.join(', ')}.`);
  return name;
}
