import { z } from 'zod';
import { instant } from '../../core/values/schemas.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';

/** Why two profiles look like one person. A decision on a suggested match keeps that match's likeness. */
export const likenessSchema = z.object({
  probability: z.number(),
  weight: z
    .number()
    .describe("The sum of the fields' weights. With the log2 odds of the model's prior, it makes those of probability"),
  fields: z.array(
    z.object({
      field: z.string(),
      level: z.string(),
      weight: z.number().describe('A log2 Bayes factor, given the fields listed before this one'),
      is_conflict: z.literal(true).optional().describe('A conflict caps the probability'),
    }),
  ),
});
export type Likeness = z.output<typeof likenessSchema>;

export const decisionSchema = z
  .object({
    number: z.int(),
    kind: z.enum(['merge', 'split', 'never_same', 'automatic_merge', 'undo']),
    sides: z
      .array(z.array(z.string()))
      .describe(
        'Identifiers, written type:value. Those on one side are one person, and different sides are different people',
      ),
    profile_ids: z.array(z.string()).describe('As they were when the decision was made'),
    with_records: z
      .boolean()
      .describe(
        'Of a split: a record that gives an identifier of the second side goes with it, even from a stronger one',
      ),
    note: z.string().nullable(),
    match: likenessSchema.nullable().describe('The suggested match that the decision answers'),
    decided_at: instant,
    undoes: z
      .int()
      .nullable()
      .describe('Of an undo, which has no sides: the number of the decision that it takes back'),
    undone_by: z.int().nullable().describe('The number of the undo that took this decision back. It then has no sides'),
    is_applied: z.boolean().describe('False until the profiles show the decision'),
  })
  .meta({ id: 'Decision' });
export type DecisionView = z.output<typeof decisionSchema>;

interface DecisionFilter {
  numbers?: number[];
  /** Only the decisions that were about this profile, under any of its ids, or that name one of its identifiers. */
  profileId?: string;
  before?: number;
  limit?: number;
}

/** The decisions that match the filter, newest first. */
export function findDecisions(
  db: Queryable,
  tenant: string,
  { numbers, profileId, before, limit }: DecisionFilter,
): Promise<DecisionView[]> {
  const views = viewsOf(tenant);
  return db.query<DecisionView>(
    `select number, kind, profile_ids, note, match, decided_at, undoes,
       (select coalesce(json_agg(members order by side), '[]') from (
          select side, array_agg(identifier order by identifier collate "C") as members
          from ${views}.decision_members where decision = number group by side) as grouped) as sides,
       exists (select from ${views}.decision_members where decision = number and takes_records) as with_records,
       (select undo.number from ${views}.decisions as undo where undo.undoes = decisions.number) as undone_by,
       not exists (select from ${views}.stale_subjects where subject = 'decision:' || number) as is_applied
     from ${views}.decisions
     where ($1::int[] is null or number = any($1)) and ($2::int is null or number < $2)
       and ($4::text is null or number = any(array(
         select number from ${views}.decisions where profile_ids && (
           array(select id collate "default" from ${views}.profile_ids where profile_id = $4 and id <> profile_id) || $4)
         union select decision from ${views}.decision_members where identifier = any(array(
           select type || ':' || value collate "default" from ${views}.identifiers where profile_id = $4)))))
     order by number desc limit $3`,
    [numbers, before, limit, profileId],
  );
}
