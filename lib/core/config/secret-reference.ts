import { z } from 'zod';

const REFERENCE = /^(?:env:[A-Za-z_]\w*|ssm:\/[\w./-]+|secretsmanager:[\w/+=.@:-]+)$/;

export const secretReference = z.string().regex(REFERENCE, {
  error: 'must say where the secret is kept, never the secret itself. Write env:NAME, ssm:/path or secretsmanager:id',
});

/** Several, so that a secret can be rolled: any one of them may sign. */
export const secretReferences = z.array(secretReference).min(1, { error: 'needs at least one, as in [env:NAME]' });

export function isSecretReference(value: unknown): value is string {
  return typeof value === 'string' && REFERENCE.test(value);
}
