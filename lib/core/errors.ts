/** An error whose message is meant for a person: it names the cause and the fix, and holds no secret or personal data. */
export class TributaryError extends Error {
  readonly code: string;

  constructor(code: string, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** Something that the work needs is out of service, and the message says what. The work is not at fault. */
export class OutageError extends TributaryError {}

/** A reason why a request was not carried out. Unlike with other errors, the caller is shown the message. */
export abstract class RequestError extends TributaryError {}

/** The request is malformed. */
export class InvalidError extends RequestError {}
/** The token, signature or key is missing or wrong. */
export class UnknownCallerError extends RequestError {}
/** The caller is known, and may not do this. */
export class ForbiddenError extends RequestError {}
export class NotFoundError extends RequestError {}
export class WrongMethodError extends RequestError {}
/** The request is well formed, but conflicts with the present state. */
export class ConflictError extends RequestError {}
export class TooLargeError extends RequestError {}
/** The question was understood and tried, and no answer could be worked out. */
export class UnanswerableError extends RequestError {}
/** Too many requests of this kind are running. */
export class TooManyError extends RequestError {}
/** Only a change of the settings will help. */
export class MisconfiguredError extends RequestError {}
/** A service that the work depends on refused the request. */
export class ProviderError extends RequestError {}
/** Something is out of service for now, so the same request may succeed later. */
export class UnavailableError extends RequestError {}
/** A service that the work depends on did not answer in time. */
export class TooSlowError extends RequestError {}

/** Another database session held a lock for longer than the caller was willing to wait. */
export class LockBusy extends ConflictError {
  readonly lock: string;

  constructor(lock: string) {
    const holder = lock.startsWith('writer ') ? 'A large load is being merged' : 'Other work is under way';
    super('busy', `${holder}. Nothing was changed, so try again in a minute.`);
    this.lock = lock;
  }
}

/** A record cannot be read. That record is quarantined under `code`, and the rest of its file is still loaded. */
export class RecordError extends TributaryError {
  readonly rule: string;

  constructor(code: string, rule: string, message: string) {
    super(code, message);
    this.rule = rule;
  }
}

/**
 * Describes an error in words that are safe to log or store. PostgreSQL and DuckDB quote the offending values in the
 * first line of a message and the whole row after it, and those may be personal data, so both are left out.
 */
export function describeError(error: unknown): string {
  if (error instanceof TributaryError) return error.message;
  if (error instanceof AggregateError) return describeError(error.errors[0]);
  if (!(error instanceof Error)) return String(error);
  const [firstLine = ''] = error.message.split('\n');
  const summary = `${error.name}: ${firstLine.replace(/(: |string )["'].*["']/, '$1"…"').replace(/\S+@\S+/g, '…')}`;
  return error.cause ? `${summary} (${describeError(error.cause)})` : summary;
}
