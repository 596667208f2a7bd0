import { LockBusy, OutageError, TributaryError } from './errors.ts';

const NETWORK_CODES =
  /^(ECONNRESET|ECONNREFUSED|ECONNABORTED|EPIPE|ETIMEDOUT|EHOSTUNREACH|ENETUNREACH|ENOTFOUND|EAI_AGAIN)$/;
/**
 * PostgreSQL's codes for a broken connection, a serialization failure, a deadlock, too many connections, a restart, and
 * a writer that has become a read replica.
 */
const DATABASE_CODES = /^(08\w{3}|40001|40P01|53300|57P0[123]|25006)$/;
/** The `pg` package's errors for a lost connection have no code, so they are known by their messages. */
const LOST_CONNECTION = /^Connection terminated|^timeout exceeded when trying to connect|is not queryable$/;

interface Failure extends Error {
  code?: unknown;
  $metadata?: { httpStatusCode?: number };
}

/**
 * Whether an error comes from a busy lock or from an outage of the network, AWS or the database. Such a fault says
 * nothing about the work that met it, which may succeed if it is tried again.
 */
export function isPassingFault(error: unknown): boolean {
  if (error instanceof AggregateError) return error.errors.some(isPassingFault);
  if (error instanceof LockBusy || error instanceof OutageError) return true;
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
