import { z } from 'zod';
import { named } from '../../core/config/names.ts';
import { secretReference } from '../../core/config/secret-reference.ts';
import { httpUrl, isConfidential, NEEDS_TLS } from '../../core/config/urls.ts';
import { oauth2 } from '../../platform/http/oauth-settings.ts';

const text = z.string().trim().min(1);

/** The trait to look up by, and for each trait to add, where in the row or the answer it is. */
const commonSettings = {
  key: text,
  traits: z.record(text, text).refine((traits) => Object.keys(traits).length > 0, {
    error: 'needs at least one, as in { industry: Industry }',
  }),
};

const tableLookup = z.strictObject({
  type: z.literal('table'),
  file: text,
  key_column: text.optional(),
  ...commonSettings,
});

const secretHeader = z.strictObject({
  type: z.literal('header'),
  header: z.string().regex(/^[\w-]+$/, { error: 'must be the name of a header, such as X-Api-Key' }),
  prefix: z.string().default(''),
  secret: secretReference,
});

const httpLookup = z
  .strictObject({
    type: z.literal('http'),
    url: httpUrl.refine(hasPlaceForKey, {
      error: 'must have {key} in its path or query, and no other braces, as in https://example.com/companies/{key}',
    }),
    auth: z.discriminatedUnion('type', [oauth2, secretHeader]).optional(),
    refresh_days: z.int().min(1).max(3650).optional(),
    concurrency: z.int().min(1).max(32).default(4),
    timeout_seconds: z.number().min(0.1).max(30).default(5),
    ...commonSettings,
  })
  .refine(({ url, auth }) => !auth || isConfidential(url), { path: ['url'], error: NEEDS_TLS });

export const enrichmentSettings = z
  .strictObject({
    geocoding: z.boolean().default(true),
    company_domain: z.boolean().default(true),
    lookups: named(z.discriminatedUnion('type', [tableLookup, httpLookup])),
  })
  .prefault({ lookups: {} });

export type Enrichment = z.output<typeof enrichmentSettings>;
export type HttpLookup = z.output<typeof httpLookup>;
export type TableLookup = z.output<typeof tableLookup> & {
  /**
   * The file's rows, added when the configuration is loaded. They stay JSON text, since only the merge needs to parse
   * them.
   */
  rows?: string;
};

export function httpLookups({ lookups }: Enrichment): Map<string, HttpLookup> {
  return new Map(Object.entries(lookups).filter((entry): entry is [string, HttpLookup] => entry[1].type === 'http'));
}

function hasPlaceForKey(template: string): boolean {
  const [one, other] = ['a', 'b'].map((key) => URL.parse(template.replaceAll('{key}', key)));
  if (!one || !other || /[{}]/.test(template.replaceAll('{key}', ''))) return false;
  return one.origin === other.origin && one.pathname + one.search !== other.pathname + other.search;
}
