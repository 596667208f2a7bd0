import { AsyncLocalStorage } from 'node:async_hooks';
import { Logger } from '@aws-lambda-powertools/logger';
import { describeError } from './errors.ts';

type Fields = Record<string, unknown>;

const logger = new Logger({ serviceName: 'tributary' });
const scope = new AsyncLocalStorage<Fields>();
const errorListener = new AsyncLocalStorage<() => void>();

/** Adds fields, such as `correlation_id`, to every line logged while `work` runs. */
export function withLogFields<T>(fields: Fields, work: () => T): T {
  return scope.run({ ...scope.getStore(), ...fields }, work);
}

/** Calls `listener` for each error that is logged while `work` runs. */
export function onLoggedError<T>(listener: () => void, work: () => T): T {
  return errorListener.run(listener, work);
}

export const log = {
  info: (message: string, fields?: Fields): void => logger.info(message, { ...scope.getStore(), ...fields }),
  warn: (message: string, fields?: Fields): void => logger.warn(message, { ...scope.getStore(), ...fields }),
  /** In a Lambda function, a logged error raises an alarm. Log what is expected, such as a busy lock, as a warning. */
  error(message: string, error: unknown, fields?: Fields): void {
    errorListener.getStore()?.();
    logger.error(message, { ...scope.getStore(), ...fields, error: describeError(error), at: framesOf(error) });
  },
};

function framesOf(error: unknown): string[] | undefined {
  if (!(error instanceof Error)) return undefined;
  return error.stack?.match(/(?<=^ {4}at ).*/gm)?.slice(0, 5);
}
