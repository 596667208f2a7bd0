import { DuckDBConnection } from '@duckdb/node-api';
import { expect, test, vi } from 'vitest';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { order } from '../../support/webhooks.ts';

// A driver that has run before skips the models that have no input.
vi.hoisted(() => vi.resetModules());

const services = useServices();

/** DuckDB's plan for each model, as the first merge of a process meets them all. */
async function plansOfModels() {
  const plans = [];
  const { runAndReadAll } = DuckDBConnection.prototype;
  const spy = vi.spyOn(DuckDBConnection.prototype, 'runAndReadAll').mockImplementation(async function (sql, ...rest) {
    const [, table, query] = sql.match(/^create or replace table (\w+) as\n(.*)/s) ?? [];
    if (table) {
      // These would drop the joins of tables that happen to be empty.
      await this.run("set disabled_optimizers = 'statistics_propagation,empty_result_pullup'");
      const [[, plan]] = (await runAndReadAll.call(this, `explain (format json) ${query}`)).getRows();
      plans.push({ table, plan });
    }
    return runAndReadAll.call(this, sql, ...rest);
  });
  const tenant = await newTenant(services);
  await tenant.load(order(1, 'ada@example.com', '10.00'));
  spy.mockRestore();
  return plans;
}

test('no model joins two tables of records by testing every pair of rows', async () => {
  const plans = await plansOfModels();
  expect(plans.map(({ table }) => table)).toEqual(expect.arrayContaining(['sales_lines', 'row_versions', 'profiles']));
  const slow = plans.filter(({ plan }) => plan.includes('BLOCKWISE_NL_JOIN')).map(({ table }) => table);
  // That one pairs events with the few computed traits of the configuration, so it stays linear.
  expect(slow).toEqual(['activities']);
});
