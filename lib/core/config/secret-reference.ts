import { z } from 'zod';

const REFERENCE = /^(?:env:[A-Za-z_]\w*|ssm:\/[\w./-]+|secretsmanager:[\w/+=.@:-]+)$/;

/** The settings in which a reference is one to a secret. In any other, it is text that happens to look like one. */
export const SECRET_SETTINGS = z.registry<{ is_secret: true }>();

/** For a setting that is either its value or a reference to it. A deploy lets the functions read what it refers to. */
export function mayBeSecret<Setting extends z.ZodString>(setting: Setting): Setting {
  // A copy, since other settings may share the schema.
  const marked = setting.clone();
  SECRET_SETTINGS.add(marked, { is_secret: true });
  return marked;
}

export const secretReference = mayBeSecret(
  z.string().regex(REFERENCE, {
    error: 'must say where the secret is kept, never the secret itself. Write env:NAME, ssm:/path or secretsmanager:id',
  }),
);

/** Several, so that a secret can be rolled: any one of them may sign. */
export const secretReferences = z.array(secretReference).min(1, { error: 'needs at least one, as in [env:NAME]' });

export function isSecretReference(value: unknown): value is string {
  return typeof value === 'string' && REFERENCE.test(value);
}
