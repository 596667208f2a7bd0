import type { Tenant } from '../../../app/project/schema.ts';
import type { ErasurePlan } from '../../../pipeline/erasures/plan.ts';
import type { Erasure } from '../../../pipeline/erasures/store.ts';
import type { Queryable } from '../../../platform/db/database.ts';
import type { FactKind, Facts } from '../../../records/facts/kinds.ts';
import { tieOf } from './anonymize.ts';
import { maskFact } from './mask-facts.ts';
import { marksOf, targetOf } from './plan.ts';
import { maskOfLoaded } from './verdicts.ts';

interface FactRow {
  place: string;
  record_id: string;
  source: string;
  kind: FactKind;
  items: string;
}

type Item = { id: string; type?: string; value?: string };

const COLUMNS = 'facts.ctid::text as place, record_id, kind, items';

/**
 * Redacts the table `facts` as the clean files were redacted. The temporary tables `changed` and `masked` say which
 * rows.
 */
export async function redactFacts(
  generation: Queryable,
  erasure: Erasure,
  plan: ErasurePlan,
  settings: Tenant,
): Promise<void> {
  await generation.query(`
    delete from facts using changed
    where (facts.subject, facts.record_id) = (changed.subject, changed.record_id)
      and (not kinds ? kind or kind = 'identifiers' and items not like '%"reference%');
    update facts set items = (
      select jsonb_agg(item || '{"cells": "", "changed": null}') from jsonb_array_elements(items::jsonb) as item)
    where kind = 'row_changes' and (subject, record_id) in (select subject, record_id from changed)`);
  const references = await generation.query<FactRow>(
    `select ${COLUMNS} from facts join changed using (subject, record_id) where kind = 'identifiers'`,
  );
  await rewrite(generation, references, () => tieOf);

  // A record is masked by the rules of the source that it came through, and with all of its facts in view.
  const stored = await generation.query<FactRow>(
    `select ${COLUMNS}, files.source from facts join masked using (subject, record_id)
     join records using (record_id) join files on files.id = file_id`,
  );
  if (stored.length === 0) return;
  const [marks, target, byRecord] = [
    marksOf(plan),
    targetOf(erasure, plan),
    Map.groupBy(stored, (row) => row.record_id),
  ];
  await rewrite(generation, stored, ({ record_id, source, kind }) => {
    const facts: Facts = Object.fromEntries(
      (byRecord.get(record_id) ?? []).map((row) => [row.kind, JSON.parse(row.items)]),
    );
    const mask = maskOfLoaded(facts, marks, target, { group: { source }, settings });
    return (item) => maskFact(kind, item, mask, marks);
  });
}

/** Changes the items in each row, and deletes a row that has no item left. */
async function rewrite(
  generation: Queryable,
  rows: FactRow[],
  changeOf: (row: FactRow) => (item: Item) => object | undefined,
): Promise<void> {
  const rewritten = rows.map((row) => {
    const change = changeOf(row);
    return {
      place: row.place,
      items: JSON.stringify((JSON.parse(row.items) as Item[]).flatMap((item) => change(item) ?? [])),
    };
  });
  await generation.query(
    `with rewritten as (select * from json_to_recordset($1) as given (place tid, items text)),
     emptied as (delete from facts where ctid = any(array(select place from rewritten where items = '[]')))
     update facts set items = rewritten.items from rewritten where facts.ctid = place and rewritten.items <> '[]'`,
    [JSON.stringify(rewritten)],
  );
}
