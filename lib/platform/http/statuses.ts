import * as errors from '../../core/errors.ts';

const STATUSES = [
  [errors.InvalidError, 400],
  [errors.UnknownCallerError, 401],
  [errors.ForbiddenError, 403],
  [errors.NotFoundError, 404],
  [errors.WrongMethodError, 405],
  [errors.ConflictError, 409],
  [errors.TooLargeError, 413],
  [errors.UnanswerableError, 422],
  [errors.TooManyError, 429],
  [errors.MisconfiguredError, 500],
  [errors.ProviderError, 502],
  [errors.UnavailableError, 503],
  [errors.TooSlowError, 504],
] as const;

/** The HTTP status for an error. An unknown kind gets 503, so that a sender tries again and nothing is lost. */
export function statusOf(error: unknown): number {
  return STATUSES.find(([kind]) => error instanceof kind)?.[1] ?? 503;
}
