import { createHmac, hash, pbkdf2Sync, randomBytes } from 'node:crypto';
import { z } from 'zod';
import { ConflictError } from '../../core/errors.ts';
import { log } from '../../core/log.ts';
import { type Database, type Queryable, quoteName, READER_PREFIX } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import type { TenantSources } from '../../sources/registry.ts';
import { readableViews } from './views.ts';

interface Readers {
  database: string;
  login_role: string;
  query_role: string;
  query_password: string;
}

export const loginSchema = z.object({
  host: z.string(),
  port: z.int(),
  database: z.string(),
  schema: z.string(),
  user: z.string(),
  password: z.string(),
});
export type Login = z.output<typeof loginSchema>;

const INSUFFICIENT_PRIVILEGE = '42501';
const NO_ROLES =
  'The tenant has no read-only role, because the database user may not create roles. ' +
  'Have an administrator run "alter role <user> createrole", and deploy again.';

/**
 * Makes sure that the tenant has its read-only roles, and that they may read its views. If the database user may not
 * create roles this only warns, since everything else works without them.
 */
export async function grantReaders(transaction: Queryable, tenant: string, settings: TenantSources): Promise<void> {
  await transaction.query('savepoint granting');
  try {
    const readers = (await findReaders(transaction, tenant)) ?? (await createReaders(transaction, tenant));
    // Granting again would collide with a rebuild that is replacing the same view.
    const missing = await transaction.query<{ view: string }>(
      `select view from unnest($1::text[]) as view
           where not (has_table_privilege($2, view, 'select') and has_table_privilege($3, view, 'select'))`,
      [
        readableViews(settings).map((view) => `${viewsOf(tenant)}.${quoteName(view)}`),
        readers.login_role,
        readers.query_role,
      ],
    );
    if (missing.length > 0)
      await transaction.query(`grant select on ${missing.map(({ view }) => view).join(', ')} to ${both(readers)}`);
  } catch (error) {
    if ((error as { code?: string }).code !== INSUFFICIENT_PRIVILEGE) throw error;
    await transaction.query('rollback to granting');
    log.warn(NO_ROLES, { tenant });
  }
}

export async function readersOf(db: Queryable, tenant: string): Promise<Readers> {
  const readers = await findReaders(db, tenant);
  if (!readers) throw new ConflictError('no_reader_role', NO_ROLES);
  return readers;
}

/** Sets a new password, and ends the sessions that were opened with the old one. */
export async function resetLogin(db: Database, tenant: string): Promise<Login> {
  const { login_role: user, database } = await readersOf(db, tenant);
  const password = newPassword();
  await db.query(`alter role ${quoteName(user)} login password '${verifierOf(password)}'`);
  await db.query('select pg_terminate_backend(pid) from pg_stat_activity where usename = $1', [user]);
  const { host, port } = await db.clientFor(user, password);
  return { host, port, database, schema: `tenant_${tenant}`, user, password };
}

/**
 * Finds the tenant's roles, if both exist. A dump that is restored on another server brings the row but not the roles.
 */
async function findReaders(db: Queryable, tenant: string): Promise<Readers | undefined> {
  const [readers] = await db.query<Readers>(
    `select * from tributary.analysts where tenant = $1 and database = current_database()
       and (select count(*) from pg_roles where rolname in (login_role, query_role)) = 2`,
    [tenant],
  );
  return readers;
}

async function createReaders(transaction: Queryable, tenant: string): Promise<Readers> {
  const schema = viewsOf(tenant);
  const inherited = await transaction.query<{ rolname: string }>(
    `with gone as (delete from tributary.analysts where tenant = $1 returning *)
     select rolname from gone join pg_roles on rolname in (login_role, query_role)`,
    [tenant],
  );
  for (const { rolname } of inherited)
    await transaction.query(`revoke usage on schema ${schema} from ${quoteName(rolname)}`);

  // The name has a random part, since stages that share a server also share its role names.
  const name = `${READER_PREFIX}${tenant.slice(0, 30)}_${randomBytes(6).toString('hex')}`;
  const [readers] = (await transaction.query<Readers>(
    'insert into tributary.analysts (tenant, login_role, query_role, query_password) values ($1, $2, $3, $4) returning *',
    [tenant, name, `${name}_api`, newPassword()],
  )) as [Readers];
  const login = quoteName(readers.login_role);
  await transaction.query(`
    create role ${login} connection limit 20;
    create role ${quoteName(readers.query_role)} connection limit 10 login password '${verifierOf(readers.query_password)}';
    alter role ${login} set search_path = ${schema};
    alter role ${login} set default_transaction_read_only = on;
    alter role ${login} set statement_timeout = '10min';
    -- An open transaction locks the views that it has read, and a rebuild waits only two minutes for them.
    alter role ${login} set idle_in_transaction_session_timeout = '1min';
    grant connect on database ${quoteName(readers.database)} to ${both(readers)};
    grant usage on schema ${schema} to ${both(readers)};
    -- A member of a role may end its sessions.
    grant ${both(readers)} to current_user`);
  return readers;
}

function both({ login_role, query_role }: Readers): string {
  return `${quoteName(login_role)}, ${quoteName(query_role)}`;
}

function newPassword(): string {
  return randomBytes(24).toString('hex');
}

/** The SCRAM verifier of a password (RFC 5803). Sending this keeps the password out of a server's log of DDL. */
function verifierOf(password: string): string {
  const [salt, rounds] = [randomBytes(16), 4096];
  const salted = pbkdf2Sync(password, salt, rounds, 32, 'sha256');
  const key = (name: string): Buffer => createHmac('sha256', salted).update(name).digest();
  const keys = `${hash('sha256', key('Client Key'), 'base64')}:${key('Server Key').toString('base64')}`;
  return `SCRAM-SHA-256$${rounds}:${salt.toString('base64')}$${keys}`;
}
