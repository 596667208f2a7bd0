import type { Workspace } from '../../platform/duckdb/workspace.ts';
import type { QualitySettings } from '../../records/rules/settings.ts';
import { hasRows, type TenantSources, tablesOf } from '../../sources/registry.ts';

// A stored claim was made under the rules of its day. A rule that has since been removed or made a warning must stop
// withholding, for every record at once: were only some to drop their claims, a row would seem to hold an older value
// again, and take it from its rightful holder.

export interface SpanningRules {
  source: string;
  table_name: string;
  /**
   * The table's `unique` and `references` rules, each written "type id". `errors` lists those that withhold a record.
   */
  rules: string[];
  errors: string[];
}

export function spanningRules({ sources }: TenantSources): SpanningRules[] {
  return Object.entries(sources).flatMap(([source, settings]) => {
    const tables: Record<string, QualitySettings | undefined> = hasRows(settings)
      ? tablesOf(settings)
      : { customers: undefined, orders: undefined, events: undefined, ...settings.tables };
    return Object.entries(tables).map(([table_name, table]) => {
      const rules = table?.rules.filter(({ type }) => type === 'unique' || type === 'references') ?? [];
      const names = (some: typeof rules): string[] => some.map(({ type, id }) => `${type} ${id}`);
      return {
        source,
        table_name,
        rules: names(rules),
        errors: names(rules.filter(({ severity }) => severity === 'error')),
      };
    });
  });
}

/** Drops the stored claims whose rule has been removed, and softens those whose rule has become a warning. */
export async function relaxClaims(duck: Workspace, tenant: TenantSources): Promise<void> {
  if ((await duck.rows('select 1 from claims_facts where file_id is null limit 1')).length === 0) return;
  await duck.run(
    `create table spanning_rules as
     select unnest($1::json::struct(source text, table_name text, rules text[], errors text[])[], recursive := true)`,
    [JSON.stringify(spanningRules(tenant))],
  );
  const isMissingFrom = (list: string): string => `file_id is null and exists (
    select 1 from spanning_rules as today
    where (today.source, today.table_name) = (claims_facts.source, claims_facts.table_name)
      and not list_contains(${list}, kind || ' ' || id))`;
  await duck.run(`
    delete from claims_facts where ${isMissingFrom('rules')};
    update claims_facts set severity = 'warning' where ${isMissingFrom('errors')}`);
}
