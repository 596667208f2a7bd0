import { columnList } from '../../platform/duckdb/duck-sql.ts';
import type { Workspace } from '../../platform/duckdb/workspace.ts';
import { compilePlan, type Model, type ModelPlan } from './plan.ts';
import type { InputTable } from './settings.ts';
import type { Step } from './step.ts';
import { STEPS } from './steps.ts';

/** The functions of Spark's that the models use and DuckDB lacks. */
const SPARK_FUNCTIONS = `
  create or replace macro get_json_object(document, path) as json_extract_string(document, path);
  create or replace macro named_struct(name, value) as json_object(name::text, value);
  create or replace macro collect_set(value) as list(distinct value) filter (value is not null);
  create or replace macro sort_array(items) as list_sort(items);
  create or replace macro array_join(items, separator) as array_to_string(items, separator);
  create or replace macro explode(items) as unnest(items)`;

const plans = new Map<Step[], ModelPlan>();

/** Runs the models in DuckDB, with `settings` as extra tables. resources/spark/run_models.py does the same in Spark. */
export async function runModels(
  workspace: Workspace,
  settings: Record<string, InputTable>,
  steps: Step[] = STEPS,
): Promise<void> {
  for (const [table, { columns, rows }] of Object.entries(settings)) {
    await workspace.run(
      `create table ${table} as select unnest($1::json::struct(${columnList(columns)})[], recursive := true)`,
      [JSON.stringify(rows, (_key, value) => value ?? null)],
    );
  }
  await workspace.run(SPARK_FUNCTIONS);
  const plan = plans.get(steps) ?? compilePlan(steps);
  plans.set(steps, plan);
  const tables = await workspace.rows<{ name: string; is_empty: boolean }>(
    'select table_name as name, estimated_size = 0 as is_empty from duckdb_tables()',
  );
  await runPlan(workspace, plan, new Map(tables.map(({ name, is_empty }) => [name, is_empty])));
}

/** Runs the steps in order. `isEmpty` says, for every table made so far, whether it has no rows. */
async function runPlan(workspace: Workspace, steps: ModelPlan, isEmpty: Map<string, boolean>): Promise<void> {
  for (const step of steps) {
    if ('sql' in step) isEmpty.set(step.table, (await runModel(workspace, step, isEmpty)) === 0);
    else while (await hasChanged(workspace, step.while)) await runPlan(workspace, step.repeat, isEmpty);
  }
}

/** The columns of each model that has once been run with all of its inputs empty. */
const emptyShapes = new WeakMap<Model, string>();

/**
 * Runs a model and returns its number of rows. Most of a small merge's time would go on planning models whose inputs
 * are empty. No model makes rows from nothing, so after the first such run its table is just created empty.
 */
async function runModel(workspace: Workspace, model: Model, isEmpty: Map<string, boolean>): Promise<number> {
  const { table, sql, reads } = model;
  const hasNoInput = reads.every((name) => isEmpty.get(name) !== false);
  if (hasNoInput && emptyShapes.has(model)) {
    await workspace.run(`create or replace table ${table} (${emptyShapes.get(model)})`);
    return 0;
  }
  const [made] = await workspace.rows<{ Count: bigint }>(`create or replace table ${table} as\n${sql}`);
  if (hasNoInput && !made?.Count) {
    const columns = await workspace.rows<{ column_name: string; column_type: string }>(`describe ${table}`);
    emptyShapes.set(model, columnList(Object.fromEntries(columns.map((one) => [one.column_name, one.column_type]))));
  }
  return Number(made?.Count);
}

async function hasChanged(workspace: Workspace, table: string): Promise<boolean> {
  return (await workspace.rows(`select 1 from ${table} where changed limit 1`)).length > 0;
}
