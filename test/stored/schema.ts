// What of a schema a release's code relies on, for the rule in docs/contribute/migrations.md.

const TABLES = `
  select relnamespace::regnamespace || '.' || relname as name,
    (select coalesce(json_object_agg(attname, json_build_object(
        'type', format_type(atttypid, atttypmod),
        'is_filled', atthasdef or attidentity <> '' or exists (
          select from pg_trigger join pg_proc on pg_proc.oid = tgfoid where tgrelid = attrelid and prosrc like '%new.' || attname || ' =%'),
        'is_required', attnotnull) order by attnum), '{}')
      from pg_attribute where attrelid = pg_class.oid and attnum > 0 and not attisdropped) as columns,
    array(select substring(pg_get_indexdef(indexrelid) from '\\(.*') from pg_index where indrelid = pg_class.oid and indisunique) as keys,
    array(select pg_get_constraintdef(oid) from pg_constraint where conrelid = pg_class.oid and contype in ('c', 'f', 'x')) as constraints
  from pg_class
  where relkind in ('r', 'p', 'v') and relnamespace::regnamespace::text not in ('pg_catalog', 'information_schema')
  order by name`;

export const readSchema = async (db) => new Map((await db.query(TABLES)).map((table) => [table.name, table]));

export function breaksBetween(before, after) {
  return [...before].flatMap(([name, table]) =>
    after.has(name) ? breaksIn(table, after.get(name)) : `${name} is dropped`,
  );
}

function breaksIn(before, after) {
  const columns = Object.keys({ ...before.columns, ...after.columns });
  const isOnOldColumns = (definition) =>
    !columns.some((column) => !before.columns[column] && new RegExp(`\\b${column}\\b`).test(definition));
  const added = (kind) => after[kind].filter((one) => !before[kind].includes(one) && isOnOldColumns(one));
  return [
    ...columns.flatMap((column) => {
      const fault = faultOf(before.columns[column], after.columns[column]);
      return fault ? `${before.name}.${column} ${fault}` : [];
    }),
    // `on conflict` names them.
    ...before.keys.filter((key) => !after.keys.includes(key)).map((key) => `${before.name} has lost the key ${key}`),
    ...added('keys').map((key) => `${before.name} has the new key ${key}`),
    ...added('constraints')
      .filter((constraint) => !before.constraints.some((narrower) => allowsMore(constraint, narrower)))
      .map((constraint) => `${before.name} has the new constraint ${constraint}`),
  ];
}

function faultOf(before, after) {
  if (!after) return 'is dropped';
  if (before && before.type !== after.type) return 'has another type';
  if (before?.is_filled && !after.is_filled) return 'is no longer filled in';
  return after.is_required && !before?.is_required && (before || !after.is_filled) ? 'is now required' : undefined;
}

/** Whether both are lists of the values that one column may have, and the first has all of the second's. */
function allowsMore(wider, narrower) {
  const [[column, values = ''], [other, fewer]] = [wider, narrower].map((check) => check.split(' = ANY '));
  return column === other && fewer?.match(/'[^']*'/g).every((value) => values.includes(value));
}
