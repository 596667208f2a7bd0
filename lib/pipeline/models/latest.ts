import { FACT_KINDS, type FactKind, RESTATED } from '../../records/facts/kinds.ts';

/**
 * SQL for the model `latest_<kind>`: one row for each subject and id, where every field has the last value that any
 * version stated. Only the fields' names differ between kinds, so the SQL is generated rather than kept in files.
 */
export function latestModel(kind: FactKind): string {
  // The engines disagree on whether max_by may return a null, so it is never offered one.
  const fields = Object.keys(FACT_KINDS[kind].fields).map((field) => {
    const stated = `case when ${field} is not null then version end`;
    const cleared = `case when instr(cleared, ' ${field} ') > 0 then version else 0 end`;
    return `case when max(${stated}) > max(${cleared}) then max_by(${field}, ${stated}) end as ${field}`;
  });
  return `
    with versions as (
      select facts.*, row_number() over (
        partition by subject, id
        order by case when tiebreak like '${RESTATED}%' then timestamp '9999-01-01 00:00:00' else as_of end, tiebreak, position
      ) as version
      from ${kind}_facts as facts
      where not exists (
        select 1 from withheld
        where withheld.record_id = facts.record_id and coalesce(withheld.subject, facts.subject) = facts.subject)
    )

    select
      subject,
      id,
      substr(subject, instr(subject, concat(':', max(source), ':')) + length(max(source)) + 2) as subject_id,
      max_by(source, version) as source,
      max_by(record_id, version) as record_id,
      max_by(tiebreak, version) as tiebreak,
      min(as_of) as first_as_of,
      max(as_of) as as_of,
      ${fields.join(',\n      ')}
    from versions
    group by subject, id`;
}
