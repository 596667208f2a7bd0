import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { compilePlan } from '../../lib/pipeline/models/plan.ts';
import { generationOf } from '../../lib/platform/db/tenants.ts';
import { declarationOf, factKinds } from '../../lib/records/facts/kinds.ts';
import { splitNames, typesOf } from '../../lib/records/stored-tables/declaration.ts';
import { SHARED_TABLES, STORED_MODELS, TENANT_TABLES } from '../../lib/records/stored-tables/registry.ts';
import { newTenant } from '../support/tenant.ts';
import { useServices } from '../support/use-services.ts';

const services = useServices();
const TABLES = [...TENANT_TABLES, ...SHARED_TABLES];
let db;
let generation;

beforeAll(async () => {
  const { name, platform } = await newTenant(services);
  db = platform.db;
  generation = await generationOf(db, name);
});

const TYPES = { money: 'numeric', float8: 'double precision', timestamptz: 'timestamp with time zone' };

/** Each as "table.column type". A column or a table that is declared twice is listed twice. */
const declaredColumns = (tables) =>
  tables.flatMap(({ name, columns }) =>
    Object.entries(columns).flatMap(([type, names]) =>
      splitNames(names).map((column) => `${name}.${column} ${TYPES[type] ?? type}`),
    ),
  );

async function migratedColumns(schema) {
  const rows = await db.query(
    `select format('%s.%s %s', relname, attname, format_type(atttypid, null)) as line
     from pg_class join pg_attribute on attrelid = pg_class.oid
     where relnamespace = $1::regnamespace and relkind in ('r', 'p') and not relispartition and attnum > 0 and not attisdropped`,
    [schema],
  );
  return rows.map(({ line }) => line);
}

test("a tenant's tables and columns are just those that are declared", async () => {
  expect(declaredColumns(TENANT_TABLES).sort()).toEqual((await migratedColumns(generation)).sort());
});

test('the shared tables and columns are just those that are declared', async () => {
  expect(declaredColumns(SHARED_TABLES).sort()).toEqual((await migratedColumns('tributary')).sort());
});

const OWNER_COLUMNS = { subject: 'subject', profile: 'profile_id', recipient: 'audience profile_id' };

test('a declaration relies only on columns that its table has', () => {
  const missing = TABLES.flatMap((table) => {
    const needed = [
      OWNER_COLUMNS[table.owner],
      table.freeText,
      table.export.except,
      table.view,
      table.sparkKey,
      table.comparedBy,
      table.expiresWithEvent && 'subject record_id',
      SHARED_TABLES.includes(table) && table.freeText && table.owner !== 'recipient' ? 'tenant' : undefined,
    ];
    const types = typesOf(table.columns);
    return splitNames(needed.join(' ')).flatMap((column) => (column in types ? [] : `${table.name}.${column}`));
  });
  expect(missing).toEqual([]);
});

test("no table that is said to be nobody's has a column that names a person", () => {
  const naming = TABLES.filter(({ owner }) => owner === 'nobody').flatMap((table) =>
    declaredColumns([table]).filter((line) =>
      /\.(?:profile_ids?|subject|address(?:es)?|identifier|email|phone) /.test(line),
    ),
  );
  expect(naming).toEqual([]);
});

test('the file that is said to erase from a table names it', () => {
  for (const { name, erasure } of TABLES.filter(({ erasure }) => erasure.by))
    expect(readFileSync(erasure.by, 'utf8'), `${erasure.by} for ${name}`).toMatch(new RegExp(`\\b${name}\\b`));
});

test('a rebuild copies a table after those that it refers to', async () => {
  const keys = await db.query(
    `select child.relname as child, parent.relname as parent
     from pg_constraint join pg_class as child on child.oid = conrelid join pg_class as parent on parent.oid = confrelid
     where connamespace = $1::regnamespace`,
    [generation],
  );
  const copied = ['copy', 'copy last'].flatMap((action) =>
    TENANT_TABLES.filter(({ rebuild }) => rebuild === action).map(({ name }) => name),
  );
  const ofCopied = keys.filter(({ child }) => copied.includes(child));
  expect(ofCopied).not.toEqual([]);
  expect(ofCopied.filter(({ child, parent }) => copied.indexOf(parent) > copied.indexOf(child))).toEqual([]);
});

test("a stored table's model has its name", () => {
  expect(STORED_MODELS.map(({ file }) => basename(file))).toEqual(STORED_MODELS.map(({ name }) => name));
});

test('the kinds of fact that the models read are just those that are declared', () => {
  const modelsIn = (plan) => plan.flatMap((step) => (step.repeat ? modelsIn(step.repeat) : step));
  const written = modelsIn(compilePlan()).filter(({ table }) => !table.startsWith('latest_'));
  const inputs = written.flatMap(({ sql }) => [...sql.matchAll(/\b(?:from|join)\s+(?:latest_(\w+)|(\w+)_facts)\b/g)]);
  expect([...new Set(inputs.map(([, latest, whole]) => latest ?? whole))].sort()).toEqual(factKinds.toSorted());
  expect(inputs.filter(([, latest]) => latest && declarationOf(latest).isReadInFull)).toEqual([]);
});
