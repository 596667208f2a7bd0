import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { download, readObject } from '../../../lib/platform/aws/bucket.ts';
import { columnList } from '../../../lib/platform/duckdb/duck-sql.ts';
import { withWorkspace } from '../../../lib/platform/duckdb/workspace.ts';

const keyOf = (url) => url.replace('s3://processed/', '');

/** Runs queries on DuckDB, finding files as Athena does: from the catalog, through projected partitions, to manifests. */
export function queryCatalog(processed, tables, queries) {
  return withWorkspace(async (duck) => {
    for (const { Name, Parameters, PartitionKeys, StorageDescriptor } of tables) {
      const folders = PartitionKeys.reduce(
        (paths, key) =>
          paths.flatMap((path) =>
            Parameters[`projection.${key.Name}.values`].split(',').map((value) => `${path}${key.Name}=${value}/`),
          ),
        [keyOf(StorageDescriptor.Location)],
      );
      const columns = [...StorageDescriptor.Columns, ...PartitionKeys].map((column) => [column.Name, column.Type]);
      await duck.run(`create table ${Name} (${columnList(Object.fromEntries(columns))})`);
      for (const folder of folders) {
        for await (const manifest of processed.list(folder)) {
          const urls = String(await readObject(processed, manifest));
          for (const key of urls.trim().split('\n').map(keyOf)) {
            const file = duck.file(key);
            mkdirSync(dirname(file), { recursive: true });
            await download(processed, key, file);
            await duck.run(
              `insert into ${Name} by name from read_parquet('${file}', hive_partitioning = true, hive_types_autocast = false)`,
            );
          }
        }
      }
    }
    const answers = [];
    for (const query of queries) {
      const rows = await duck.rows(`select columns(*)::text from (\n${query}\n)`);
      answers.push(rows.map((row) => Object.values(row).join(' | ')));
    }
    return answers;
  });
}
