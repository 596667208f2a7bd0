import { z } from 'zod';
import { InvalidError } from '../../../core/errors.ts';
import { readState, savedStateSchema, saveState } from '../../../intake/extract/state.ts';
import { declareSchema } from '../../../intake/schemas/registry.ts';
import { schemaChangeSchema } from '../../../intake/schemas/shape.ts';
import { readId } from '../../../records/fields.ts';
import { sourceFor } from '../../../sources/registry.ts';
import type { Tenant } from '../../project/schema.ts';
import { type ApiRequest, route } from '../route.ts';
import { sourceIn } from './tables.ts';
import { keyPart } from './uploads.ts';

const stateBody = z.strictObject({
  run: keyPart,
  state: z.string().refine(isJson, { error: "must be a STATE's value, as JSON text" }),
});
const schemaBody = z.strictObject({
  stream: z.string().refine((name) => readId(name) === name, { error: 'must be a name of up to 255 characters' }),
  schema: z.record(z.string(), z.unknown()),
});

export const singerRoutes = [
  route({
    method: 'GET',
    path: '/sources/{source}/target',
    role: 'admin',
    summary: 'Read the settings that a Singer target needs',
    returns: z.object({
      settings: z.unknown().pipe(z.custom<Tenant>()).describe("The tenant's part of tributary.yml, with its defaults"),
    }),
    async answer(request) {
      tappedSource(request);
      // The target judges records as `clean` would, so it needs all of the tenant's settings. These name secrets, but
      // hold none.
      return { settings: request.settings };
    },
  }),
  route({
    method: 'GET',
    path: '/sources/{source}/state',
    role: 'admin',
    summary: "Read a tap's last state",
    returns: z.union([savedStateSchema, z.object({ state: z.null() })]),
    answer: async (request) =>
      (await readState(request.journal, request.tenant, tappedSource(request))) ?? { state: null },
  }),
  route({
    method: 'POST',
    path: '/sources/{source}/state',
    role: 'admin',
    summary: "Save a tap's state",
    body: stateBody,
    returns: savedStateSchema.omit({ state: true }),
    async answer(request) {
      const { journal, tenant, body, now } = request;
      const source = tappedSource(request);
      const saved = { ...body, saved_at: now().toISOString() };
      await saveState(journal, tenant, source, saved);
      return { run: saved.run, saved_at: saved.saved_at };
    },
  }),
  route({
    method: 'POST',
    path: '/sources/{source}/schemas',
    role: 'admin',
    summary: "Declare a stream's schema, and learn of any drift",
    body: schemaBody,
    returns: z.object({ drift: z.array(schemaChangeSchema) }),
    async answer(request) {
      const { tenant, body, now } = request;
      const declared = { source: tappedSource(request), ...body, at: now().toISOString() };
      return { drift: await declareSchema(request, tenant, declared) };
    },
  }),
];

function tappedSource(request: ApiRequest): string {
  const { type } = sourceIn(request);
  const { loadTap, wayIn } = sourceFor({ type });
  if (loadTap || wayIn === 'target') return request.params.source ?? '';
  throw new InvalidError('wrong_source', `A ${type} source takes no tap's output. Add one with "type: singer".`);
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}
