// The types for declaring a table in PostgreSQL. docs/contribute/adding-a-table.md has a worked example.

/** Names of columns, with white space between them. */
export type Names = string;

/** PostgreSQL's type names, except `money`: a `numeric` amount, which an export writes with its currency's places. */
export type ColumnType =
  | 'text'
  | 'text[]'
  | 'name'
  | 'uuid'
  | 'bytea'
  | 'boolean'
  | 'integer'
  | 'bigint'
  | 'float8'
  | 'numeric'
  | 'money'
  | 'date'
  | 'timestamptz'
  | 'json'
  | 'jsonb'
  | 'tsvector';

export type Columns = Partial<Record<ColumnType, Names>>;

/**
 * Which column says whose a row is.
 * - `subject`: the column `subject`. The row belongs to the profile that the table `owners` gives that subject to.
 * - `profile`: the column `profile_id`.
 * - `recipient`: the column `profile_id`, as a member of the destination's audience in the column `audience`.
 */
export type Owner = 'subject' | 'profile' | 'recipient';

/** The reason why nothing needs doing. */
interface Nothing {
  nothing: string;
}

/** The path of a file whose code handles this table by name. */
interface OwnCode {
  by: `lib/${string}.ts`;
}

/**
 * What an erasure does to the table.
 * - `recompute`: the person's facts are redacted, and the merge that follows replaces the rows.
 * - `delete`: the rows that the person owns are deleted.
 * - `mask`: every row stays, and only the columns in `freeText` change.
 */
type Erasure<Own> =
  | { erasure: 'recompute'; filledBy: object | 'pipeline' }
  | { erasure: 'delete'; owner: Own }
  | { erasure: 'mask'; freeText: Names }
  | { erasure: OwnCode | Nothing };

/**
 * The table's section in a person's export: the rows that the person owns, or the result of a `query`. The query may
 * read the tables `own_*` of lib/operations/privacy/export/gather.ts, and `$1` is the tenant. `except` lists the
 * columns to leave out.
 */
type Export<Own> =
  { export: 'all' | { except: Names }; owner: Own } | { export: { query: string; except?: Names } | Nothing };

type Table<Own extends Owner> = Erasure<Own> &
  Export<Own> & {
    columns: Columns;
    /** `indirect` is for rows that may concern people, but have no column of an `Owner` to say whom. */
    owner: Own | 'indirect' | 'nobody';
    /** Columns that may quote anybody, such as notes and errors. An erasure masks the person in the rows that stay. */
    freeText?: Names;
  };

/** Where the rows come from, which settles what a merge, a rebuild and a restore do with them. */
type Origin =
  /** Filled by this model in lib/pipeline/models, on either engine. A merge replaces the rows that its slice owns. */
  | { filledBy: { model: string }; owner: 'subject' | 'profile'; erasure: 'recompute' }
  /**
   * Filled by other code in `clean` or `merge`, or by replaying a journal. A rebuild and a restore both rerun that
   * code.
   */
  | { filledBy: 'pipeline' | 'journal' }
  /**
   * Filled by anything else, so a restore starts the table empty. A rebuild can `copy` a table that changes only under
   * the writer lock. `copy last` is for a table that changes at any time, which must be small because readers wait
   * while it is copied.
   */
  | { filledBy: 'job'; rebuild: 'copy' | 'copy last' | 'start empty' };

/** How a table is published to the lake. */
export interface LakeCopy {
  /** The name in the lake, if it differs from the table's. */
  name?: string;
  /** Columns may be added at the end. To remove, rename or retype one takes a new version. */
  version: number;
  columns: Names;
  /** A query to read instead of the table, given the tenant's schema, and the columns that it adds. */
  from?: { query(views: string): string; adds: Columns };
  /** The column by which a large partition's rows are spread over its files. */
  key: string;
  /** SQL for the time whose year and month, in UTC, are a row's partition. */
  time?: string;
  isByTier?: boolean;
}

/** A table that each generation of each tenant has. */
export type TenantTable = Table<'subject' | 'profile'> &
  Origin & {
    /** The columns that docs/analytics/sql.md promises to analysts. Add to them, but never remove, rename or retype one. */
    view?: Names;
    lake?: LakeCopy;
    /**
     * If set, Spark also keeps the table in Iceberg or Delta, and replaces together all rows with one value of this
     * column.
     */
    sparkKey?: string;
    /** If set, a rebuild reports how many rows it changed, and matches old rows with new by these columns. */
    comparedBy?: Names;
    /** If set, a row is deleted when the event with its `subject` and `record_id` passes `retention.event_days`. */
    expiresWithEvent?: boolean;
  };

/** A table of the schema `tributary`, which no rebuild touches. A restore refills it only if it is from a journal. */
export type SharedTable = Table<'recipient'> & { filledBy: 'journal' | 'job' };

/** The settings for a table that says nothing about any person. `nothing` says what the table holds instead. */
export function impersonal(nothing: string): { owner: 'nobody'; erasure: Nothing; export: Nothing } {
  return { owner: 'nobody', erasure: { nothing }, export: { nothing } };
}

export function splitNames(names: Names = ''): string[] {
  return names.match(/\S+/g) ?? [];
}

/** Each column's type. */
export function typesOf(columns: Columns): Record<string, ColumnType> {
  return Object.fromEntries(
    Object.entries(columns).flatMap(([type, names]) => splitNames(names).map((name) => [name, type as ColumnType])),
  );
}

/** The named columns in their order, each with the name that another engine has for its declared type. */
export function translateColumns(
  names: Names,
  translations: Partial<Record<ColumnType, string>>,
  ...declared: Columns[]
): Record<string, string> {
  const types: Record<string, ColumnType> = Object.assign({}, ...declared.map(typesOf));
  return Object.fromEntries(
    splitNames(names).map((name) => {
      const type = types[name] && translations[types[name]];
      if (!type) throw new TypeError(`The column ${name} is not declared, or its type has no translation.`);
      return [name, type];
    }),
  );
}
