import {
  AlreadyExistsException,
  CreateDatabaseCommand,
  CreateTableCommand,
  EntityNotFoundException,
  GetTableCommand,
  GlueClient,
  type TableInput,
  UpdateTableCommand,
} from '@aws-sdk/client-glue';

/** A Glue table of Parquet files. Each partition has a manifest under `location` that lists its files. */
export interface CatalogTable {
  name: string;
  location: string;
  columns: Record<string, string>;
  /** The values that each partition column takes. */
  partitions: Record<string, string[]>;
}

export interface Catalog {
  /** Creates the table, or points all of its partitions at the new location in one call. */
  register(database: string, table: CatalogTable): Promise<void>;
}

export function openCatalog(client = new GlueClient()): Catalog {
  return {
    async register(DatabaseName, table) {
      const TableInput = tableInput(table);
      const found = await client
        .send(new GetTableCommand({ DatabaseName, Name: table.name }))
        .catch(unless(EntityNotFoundException));
      if (!found) {
        await client
          .send(new CreateDatabaseCommand({ DatabaseInput: { Name: DatabaseName } }))
          .catch(unless(AlreadyExistsException));
        await client.send(new CreateTableCommand({ DatabaseName, TableInput }));
      } else if (found.Table?.StorageDescriptor?.Location !== table.location) {
        // Archived versions count against a quota, and would point at files that are gone.
        await client.send(new UpdateTableCommand({ DatabaseName, TableInput, SkipArchive: true }));
      }
    },
  };
}

/** Partitions are projected. Registered partitions would each have a location, and could not be switched at once. */
function tableInput({ name, location, columns, partitions }: CatalogTable): TableInput {
  const projections = Object.entries(partitions).flatMap(([column, values]) => [
    ['projection.enabled', 'true'],
    [`projection.${column}.type`, 'enum'],
    [`projection.${column}.values`, values.join(',')],
  ]);
  return {
    Name: name,
    TableType: 'EXTERNAL_TABLE',
    Parameters: { EXTERNAL: 'TRUE', ...Object.fromEntries(projections) },
    PartitionKeys: Object.keys(partitions).map((Name) => ({ Name, Type: 'string' })),
    StorageDescriptor: {
      Location: location,
      Columns: Object.entries(columns).map(([Name, Type]) => ({ Name, Type })),
      InputFormat: 'org.apache.hadoop.hive.ql.io.SymlinkTextInputFormat',
      OutputFormat: 'org.apache.hadoop.hive.ql.io.HiveIgnoreKeyTextOutputFormat',
      SerdeInfo: { SerializationLibrary: 'org.apache.hadoop.hive.ql.io.parquet.serde.ParquetHiveSerDe' },
    },
  };
}

function unless(expected: new (...args: never[]) => Error): (error: unknown) => undefined {
  return (error) => {
    if (!(error instanceof expected)) throw error;
  };
}
