import { z } from 'zod';
import type { TenantLocale } from '../../core/config/tenant-locale.ts';
import { FIELD_KINDS } from './match-kinds.ts';

/** A type of identifier is also a query parameter of the API, so it cannot take the name of one of these. */
const RESERVED = ['cursor', 'limit', 'q', 'reference', 'segment'];

const typeName = z.string().refine((name) => /^[a-z][a-z0-9_]{0,47}$/.test(name) && !RESERVED.includes(name), {
  error: `is not a usable name. Use lower-case letters, digits and "_", and none of ${RESERVED.join(', ')}`,
});

const typeSettings = z.strictObject({
  rank: z.int().min(1).max(999).optional(),
  limit: z
    .union([z.int().min(1), z.literal('none')], { error: 'must be a whole number from 1 up, or none' })
    .optional(),
  shared: z.boolean().optional(),
  max_people: z.int().min(1).max(100_000).optional(),
  trait: z.string().min(1).optional(),
});

const probability = z.number().min(0.01).max(1);

export const identitySettings = z
  .strictObject({
    types: z.record(typeName, typeSettings).default({}),
    blocked: z.record(z.string(), z.array(z.string())).default({}),
    matching: z
      .strictObject({
        enabled: z.boolean().default(true),
        fields: z.record(z.string(), z.enum([...FIELD_KINDS, 'ignore'])).default({}),
        review_above: probability.default(0.5),
        merge_above: probability.min(0.9).optional(),
      })
      .prefault({}),
  })
  .prefault({});

export type IdentitySettings = z.output<typeof identitySettings>;

/** The part of a tenant's settings that reading an identifier needs. */
export interface TenantIdentity extends TenantLocale {
  identity: IdentitySettings;
}
