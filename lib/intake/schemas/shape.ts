import { z } from 'zod';
import type { Observation } from './observe.ts';

export const schemaChangeSchema = z
  .object({
    change: z.enum(['added', 'removed', 'retyped']),
    field: z.string(),
    from: z.array(z.string()).optional(),
    to: z.array(z.string()).optional(),
  })
  .meta({ id: 'SchemaChange' });
export type SchemaChange = z.output<typeof schemaChangeSchema>;

/** The evidence on one field. Counts are of sampled records. */
export interface FieldHistory {
  parent: string;
  types: string[];
  /** How many more times the field must come before it is expected. Null once it is known to be optional. */
  probation: number | null;
  /** How many records in a row have lacked the field. */
  missed: number;
  /** How many records have given the field a value. */
  valued: number;
  /** A new type that the field's latest values had, and how many in a row had it. */
  stray?: { type: string; run: number };
}

/** What is known of one kind of record, by path. */
export type Shape = Map<string, FieldHistory>;

const EXPECTED_AFTER = 20;
/** A field that was not there from the start needs more evidence, since it may be optional and come in bursts. */
const NEWCOMER_EXPECTED_AFTER = 500;
const REMOVED_AFTER = 10;
const TYPED_AFTER = 5;
const RETYPED_AFTER = 3;
const MAX_FIELDS = 2000;

/** Updates a shape with the next record, and returns what that shows to have changed. */
export function learn(shape: Shape, { fields, isWhole }: Observation): SchemaChange[] {
  const changes: SchemaChange[] = [];
  const parents = new Set(fields.values().map(({ parent }) => parent));
  const knownParents = new Set(shape.values().map(({ parent }) => parent));

  for (const [field, history] of shape) {
    // A field does not go missing because the object that holds it is null or empty.
    if (fields.has(field) || !isWhole || !parents.has(history.parent)) continue;
    if (history.probation !== 0) history.probation = null;
    else if (++history.missed === REMOVED_AFTER) changes.push({ change: 'removed', field, from: history.types });
  }
  for (const { field: gone } of changes) {
    for (const field of shape.keys())
      if (field === gone || field.startsWith(`${gone}.`) || field.startsWith(`${gone}[].`)) shape.delete(field);
  }

  for (const [field, { parent, type }] of fields) {
    let history = shape.get(field);
    if (!history) {
      if (shape.size >= MAX_FIELDS) continue;
      const probation = knownParents.has(parent) ? NEWCOMER_EXPECTED_AFTER : EXPECTED_AFTER;
      history = { parent, types: [], probation, missed: 0, valued: 0 };
      shape.set(field, history);
    }
    if (history.missed > 0) Object.assign(history, { probation: null, missed: 0 });
    if (history.probation) history.probation--;
    const from = history.types;
    if (type && isRetyped(history, type)) changes.push({ change: 'retyped', field, from, to: history.types });
  }
  return changes;
}

/** Only a type that takes over is a change. A type that mixes with the old is added to the field's types. */
function isRetyped(history: FieldHistory, type: string): boolean {
  const { stray } = history;
  if (stray && stray.type !== type) history.types = [...history.types, stray.type];
  history.stray = undefined;
  if (history.types.includes(type) || history.valued < TYPED_AFTER) {
    if (!history.types.includes(type)) history.types = [...history.types, type];
    history.valued++;
    return false;
  }
  const run = stray?.type === type ? stray.run + 1 : 1;
  Object.assign(history, run < RETYPED_AFTER ? { stray: { type, run } } : { types: [type], valued: 0 });
  return run === RETYPED_AFTER;
}
