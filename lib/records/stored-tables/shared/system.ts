import { impersonal, type SharedTable } from '../declaration.ts';

/** What the platform keeps for itself. */
export const SYSTEM: Record<string, SharedTable> = {
  tenants: {
    columns: {
      text: 'name',
      integer: 'generation revision deployed_revision',
      bigint: 'restores_through',
      boolean: 'is_restoring',
      json: 'retired_sources',
    },
    filledBy: 'job',
    ...impersonal('Settings and states'),
  },
  analysts: {
    columns: { text: 'tenant query_password', name: 'database login_role query_role' },
    filledBy: 'job',
    ...impersonal("PostgreSQL's roles"),
  },
  outbox: {
    columns: { text: 'type', bigint: 'id', jsonb: 'detail' },
    filledBy: 'job',
    ...impersonal('Events, which have only names and ids'),
  },
  waiting_work: {
    columns: { text: 'key name type lock', timestamptz: 'since woken_at', jsonb: 'detail' },
    filledBy: 'job',
    ...impersonal('Events, which have only names and ids'),
  },
  migrations: {
    columns: { text: 'schema_name', integer: 'number', timestamptz: 'applied_at' },
    filledBy: 'job',
    ...impersonal('Numbers'),
  },
  pending_migrations: { columns: { text: 'folder sql', integer: 'number' }, filledBy: 'job', ...impersonal('SQL') },
};
