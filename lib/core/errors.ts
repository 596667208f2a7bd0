/** An error whose message is meant for a person: it names the cause and the fix, and holds no secret or personal data. */
export class TributaryError extends Error {
  readonly code: string;

  constructor(code: string, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** Answered to the caller with this status. */
export class HttpError extends TributaryError {
  readonly status: number;

  constructor(status: number, code: string, message: string) {
    super(code, message);
    this.status = status;
  }
}

/** Another session kept a lock for longer than this one would wait. */
export class LockBusy extends HttpError {
  readonly lock: string;

  constructor(lock: string) {
    const holder = lock.startsWith('writer ') ? 'A large load is being merged' : 'Other work is under way';
    super(409, 'busy', `${holder}. Nothing was changed, so try again in a minute.`);
    this.lock = lock;
  }
}

/** One record cannot be read. It is quarantined under `code`, and its neighbours go on. */
export class RecordError extends TributaryError {
  readonly rule: string;

  constructor(code: string, rule: string, message: string) {
    super(code, message);
    this.rule = rule;
  }
}

/**
 * An error as it may be logged or stored. PostgreSQL and DuckDB quote the offending row after their first line and
 * values within it, and those may be personal.
 */
export function describeError(error: unknown): string {
  if (error instanceof TributaryError) return error.message;
  if (error instanceof AggregateError) return describeError(error.errors[0]);
  if (!(error instanceof Error)) return String(error);
  const [firstLine = ''] = error.message.split('\n');
  const summary = `${error.name}: ${firstLine.replace(/(: |string )["'].*["']/, '$1"…"').replace(/\S+@\S+/g, '…')}`;
  return error.cause ? `${summary} (${describeError(error.cause)})` : summary;
}
