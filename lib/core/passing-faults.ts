import { LockBusy, TributaryError } from './errors.ts';

const NETWORK_CODES =
  /^(ECONNRESET|ECONNREFUSED|ECONNABORTED|EPIPE|ETIMEDOUT|EHOSTUNREACH|ENETUNREACH|ENOTFOUND|EAI_AGAIN)$/;
/** PostgreSQL's: a broken connection, a deadlock, too many connections, a restart, and a writer that has become a reader. */
const DATABASE_CODES = /^(08\w{3}|40001|40P01|53300|57P0[123]|25006)$/;
/** The `pg` package gives these no code. */
const LOST_CONNECTION = /^Connection terminated|^timeout exceeded when trying to connect|is not queryable$/;

interface Failure extends Error {
  code?: unknown;
  $metadata?: { httpStatusCode?: number };
}

/** Whether an error comes from a busy lock or an outage of the network, AWS or the database, and so says nothing about the work. */
export function isPassingFault(error: unknown): boolean {
  if (error instanceof AggregateError) return error.errors.some(isPassingFault);
  if (error instanceof LockBusy) return true;
  if (!(error instanceof Error) || error instanceof TributaryError) return false;
  const { code, name, message, cause, $metadata }: Failure = error;
  const status = $metadata?.httpStatusCode ?? 0;
  return (
    status >= 500 ||
    status === 429 ||
    /Throttl|Timeout/.test(name) ||
    NETWORK_CODES.test(String(code)) ||
    DATABASE_CODES.test(String(code)) ||
    LOST_CONNECTION.test(message) ||
    isPassingFault(cause)
  );
}
