import { TributaryError } from '../../core/errors.ts';

/** A variable that serverless.yml gives every function. */
export function environment(name: string): string {
  const value = process.env[name];
  if (!value) throw new TributaryError('missing_environment', `${name} is not set. serverless.yml should provide it.`);
  return value;
}
