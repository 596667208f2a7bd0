import { z } from 'zod';

const REFERENCE = /^(?:env:[A-Za-z_]\w*|ssm:\/[\w./-]+|secretsmanager:[\w/+=.@:-]+)$/;

/** The schemas of the settings that may refer to a secret. In any other setting, `env:NAME` is ordinary text. */
export const SECRET_SETTINGS = z.registry<{ is_secret: true }>();

/** Marks a setting that may hold a reference to a secret. A deploy lets the functions read that secret. */
export function mayBeSecret<Setting extends z.ZodString>(setting: Setting): Setting {
  // The mark goes on a copy, since other settings may share the schema.
  const marked = setting.clone();
  SECRET_SETTINGS.add(marked, { is_secret: true });
  return marked;
}

export const secretReference = mayBeSecret(
  z.string().regex(REFERENCE, {
    error: 'must say where the secret is kept, never the secret itself. Write env:NAME, ssm:/path or secretsmanager:id',
  }),
);

/** A list of secrets, so that one can be rotated: a signature made with any of them is accepted. */
export const secretReferences = z.array(secretReference).min(1, { error: 'needs at least one, as in [env:NAME]' });

export function isSecretReference(value: unknown): value is string {
  return typeof value === 'string' && REFERENCE.test(value);
}
