/** An error whose message is meant for a person: it names the cause and the fix, and holds no secret or personal data. */
export class TributaryError extends Error {
  readonly code: string;

  constructor(code: string, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** Why something that was asked for was not done. Whoever asked is told the message, which is not so of other errors. */
export abstract class RequestError extends TributaryError {}

/** The request is malformed. */
export class InvalidError extends RequestError {}
/** The token, signature or key is missing or wrong. */
export class UnknownCallerError extends RequestError {}
/** The caller is known, and may not do this. */
export class ForbiddenError extends RequestError {}
export class NotFoundError extends RequestError {}
export class WrongMethodError extends RequestError {}
/** The request is well formed, and does not fit how things stand now. */
export class ConflictError extends RequestError {}
export class TooLargeError extends RequestError {}
/** The question was understood and tried, and no answer could be worked out. */
export class UnanswerableError extends RequestError {}
/** Too many requests of this kind are running. */
export class TooManyError extends RequestError {}
/** Only a change of the settings will help. */
export class MisconfiguredError extends RequestError {}
/** A service that the work depends on refused it. */
export class ProviderError extends RequestError {}
/** Something is out of service for now, so the same request may succeed later. */
export class UnavailableError extends RequestError {}
/** A service that the work depends on did not answer in time. */
export class TooSlowError extends RequestError {}

/** Another session kept a lock for longer than this one would wait. */
export class LockBusy extends ConflictError {
  readonly lock: string;

  constructor(lock: string) {
    const holder = lock.startsWith('writer ') ? 'A large load is being merged' : 'Other work is under way';
    super('busy', `${holder}. Nothing was changed, so try again in a minute.`);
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
