import { z } from 'zod';
import type { FieldRef } from '../../../activation/segments/count-values.ts';
import { TEMPLATES, templateSchema } from '../../../activation/segments/templates.ts';
import { suggestValues, valuesSchema } from '../../../activation/segments/values.ts';
import { readVocabulary, vocabularySchema } from '../../../activation/segments/vocabulary.ts';
import { suggest } from '../../../core/config/suggest.ts';
import { InvalidError } from '../../../core/errors.ts';
import { queryText } from '../../../core/values/schemas.ts';
import { valueMask } from '../../../operations/privacy/masking/suggested-values.ts';
import { ACTIVITY_NAMES, fieldsOf } from '../../../records/segments/activities.ts';
import { profileFields } from '../../../records/segments/fields.ts';
import { route } from '../route.ts';

const VALUES = 'must be a whole number from 1 to 100';

/** What a rule can be written from. */
export const segmentVocabularyRoutes = [
  route({
    method: 'GET',
    path: '/segment-templates',
    role: 'viewer',
    summary: 'List rules to start from',
    returns: z.object({ templates: z.array(templateSchema.extend({ name: z.string() })) }),
    answer: async () => ({ templates: Object.entries(TEMPLATES).map(([name, template]) => ({ name, ...template })) }),
  }),
  route({
    method: 'GET',
    path: '/segment-fields',
    role: 'viewer',
    summary: 'List the fields, activities and events that a rule can name',
    returns: vocabularySchema,
    answer: readVocabulary,
  }),
  route({
    method: 'GET',
    path: '/segment-values',
    role: 'viewer',
    summary: "List a field's commonest values, with how many people have each",
    query: z.strictObject({
      field: queryText.describe('As in a rule'),
      did: z.enum(ACTIVITY_NAMES).optional().describe('What the field is of. Left out, it is of the profile'),
      name: queryText.optional().describe('With did=event: only events of this name'),
      q: queryText.trim().default('').describe('Part of the value, or of its title'),
      limit: z.coerce.number({ error: VALUES }).int(VALUES).min(1, VALUES).max(100, VALUES).default(20),
    }),
    returns: valuesSchema,
    async answer(request) {
      const { q, limit, ...subject } = request.query;
      checkSubject(subject);
      return suggestValues(request, subject, {
        q,
        limit,
        mask: request.role === 'admin' ? undefined : valueMask(request),
      });
    },
  }),
];

function checkSubject({ field, did, name }: FieldRef): void {
  if (name !== undefined && did !== 'event') throw new InvalidError('invalid_request', 'name needs did=event.');
  const fields = did ? fieldsOf(did) : profileFields;
  if (fields.find(field)) return;
  throw new InvalidError('invalid_request', `field is not ${fields.noun}. ${suggest(field, fields.names())}`);
}
