// What there is to say about a table in PostgreSQL. docs/contribute/adding-a-table.md has a worked example.

/** Names of columns, with white space between them. */
export type Names = string;

/** PostgreSQL's names, but for `money`: a `numeric` that is an amount, which an export gives its currency's places. */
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
 * Whose a row is, where a column says so.
 * - `subject`: the one in the column `subject`, and so whoever the table `owners` gives that to.
 * - `profile`: the one in `profile_id`.
 * - `recipient`: the profile in `profile_id`, as a member of the destination's audience in `audience`.
 */
export type Owner = 'subject' | 'profile' | 'recipient';

/** The reason why nothing needs doing. */
interface Nothing {
  nothing: string;
}

/** The code of the file at this path deals with the table by name. */
interface OwnCode {
  by: `lib/${string}.ts`;
}

/**
 * - `recompute`: the person's facts are redacted, and the merge that follows replaces the rows.
 * - `delete`: the rows that they own are deleted.
 * - `mask`: every row stays, and only `freeText` changes.
 */
type Erasure<Own> =
  | { erasure: 'recompute'; filledBy: object | 'pipeline' }
  | { erasure: 'delete'; owner: Own }
  | { erasure: 'mask'; freeText: Names }
  | { erasure: OwnCode | Nothing };

/**
 * A person's export has a section of the rows that they own, or of those that a `query` gives. That may read the tables
 * `own_*` of lib/operations/privacy/export/gather.ts, and `$1` is the tenant. `except` lists the columns to leave out.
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
  /** The result of this file in lib/pipeline/models, on either engine. A merge replaces the rows of its slice's owners. */
  | { filledBy: { model: string }; owner: 'subject' | 'profile'; erasure: 'recompute' }
  /** Other code of `clean` or `merge`, or the replay of a journal. A rebuild and a restore both run that again. */
  | { filledBy: 'pipeline' | 'journal' }
  /**
   * Anything else, so a restore starts the table empty. `copy` is for a table that changes only under the writer lock.
   * `copy last` is for one that changes at any time, and must be small: readers wait while it is copied.
   */
  | { filledBy: 'job'; rebuild: 'copy' | 'copy last' | 'start empty' };

export interface LakeCopy {
  /** Where that is not the table's. */
  name?: string;
  /** Columns may be added at the end. To remove, rename or retype one takes a new version. */
  version: number;
  columns: Names;
  /** A query to read instead of the table, given the tenant's schema, and the columns that it adds. */
  from?: { query(views: string): string; adds: Columns };
  /** Spreads a large partition's rows over its files. */
  key: string;
  /** Its year and month in UTC are the partition. */
  time?: string;
  isByTier?: boolean;
}

/** A table that each generation of each tenant has. */
export type TenantTable = Table<'subject' | 'profile'> &
  Origin & {
    /** The columns that docs/analytics/sql.md promises to analysts. Add to them, but never remove, rename or retype one. */
    view?: Names;
    lake?: LakeCopy;
    /** Spark keeps it as an Iceberg or Delta table too, replacing the rows of one value of this column together. */
    sparkKey?: string;
    /** A rebuild reports how many rows it changed, telling them apart by these columns. */
    comparedBy?: Names;
    /** A row is deleted with the event of its `subject` and `record_id`, when that passes `retention.event_days`. */
    expiresWithEvent?: boolean;
  };

/** A table of the schema `tributary`, which no rebuild touches. A restore refills it only if it is from a journal. */
export type SharedTable = Table<'recipient'> & { filledBy: 'journal' | 'job' };

/** For a table that says nothing about any person. The reason tells what it holds instead. */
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
