import type { PoolConfig } from 'pg';
import { environment } from '../aws/environment.ts';
import { readSecret } from '../aws/secrets.ts';
import { type Database, openDatabase } from './database.ts';

/** Connects to the local stack's server, the user's own server at the secret `url`, or else the stack's Aurora. */
export function connect(url: string | undefined): Database {
  return openDatabase(async (): Promise<PoolConfig> => {
    if (process.env.DATABASE_URL) return { connectionString: process.env.DATABASE_URL };
    if (url) return { connectionString: await readSecret(url) };
    return {
      host: environment('DATABASE_HOST'),
      database: 'tributary',
      user: 'tributary',
      // The password is read for each new connection, because RDS rotates it.
      password: async () => JSON.parse(await readSecret(`secretsmanager:${environment('DATABASE_SECRET')}`)).password,
      ssl: true,
    };
  });
}
