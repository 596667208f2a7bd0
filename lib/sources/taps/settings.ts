import { z } from 'zod';
import { isSecretReference, secretReference } from '../../core/config/secret-reference.ts';
import { withShorthand } from '../../core/config/shorthand.ts';
import { parseSchedule } from './schedule.ts';

const schedule = z.string().refine(parseSchedule, {
  error:
    'must be a rate, as in rate(1 hour) or rate(15 minutes), or a cron of six fields with "?" for one of the two days, as in cron(0 3 * * ? *)',
});

const streamNames = z.array(z.string().min(1)).min(1, { error: 'needs at least one. Leave it out to take all' });

/** `extract` for a provider with a built-in tap. */
export const builtInExtract = z
  .strictObject({
    schedule: schedule.optional(),
    streams: streamNames.optional(),
    start_date: z.iso.date({ error: 'must be a date, such as 2026-01-31' }).optional(),
  })
  .optional();

export type BuiltInSettings = NonNullable<z.output<typeof builtInExtract>>;

const replication = z.strictObject({
  replication_method: z.enum(['FULL_TABLE', 'INCREMENTAL', 'LOG_BASED']).optional(),
  replication_key: z.string().min(1).optional(),
});

/** A list of names, or a map that also says how each is replicated. */
const streams = withShorthand(
  z
    .record(z.string().min(1), replication.nullable())
    .refine((chosen) => Object.keys(chosen).length > 0, { error: 'needs at least one. Leave it out to take all' }),
  z.array(z.string()),
  (names) => Object.fromEntries(names.map((name) => [name, {}])),
);

/** For each size of CPU, Fargate's least and most memory and the step between, in GiB. */
const MEMORY = {
  256: [1, 2, 1],
  512: [1, 4, 1],
  1024: [2, 8, 1],
  2048: [4, 16, 1],
  4096: [8, 30, 1],
  8192: [16, 60, 4],
  16384: [32, 120, 8],
} as const;

const tap = z
  .strictObject({
    /** A program's name or path. */
    tap: z.string().min(1),
    settings: z
      .record(z.string(), z.json())
      .refine((values) => !holdsReference(values), { error: 'refers to a secret. Move that setting to secrets' })
      .default({}),
    /** More settings, each kept as a secret. A dot in a name reaches into a nested setting. */
    secrets: z.record(z.string().min(1), secretReference).default({}),
    streams: streams.optional(),
    catalog_flag: z.enum(['--catalog', '--properties', 'none']).default('--catalog'),
    schedule: schedule.optional(),
    image: z.string().min(1).optional(),
    cpu: z.literal([256, 512, 1024, 2048, 4096, 8192, 16384]).default(1024),
    /** In MiB. Defaults to the least that the CPU allows. */
    memory: z.int().optional(),
  })
  .superRefine(({ cpu, memory, streams, catalog_flag }, context) => {
    const [least = 0, most = 0, step = 1] = MEMORY[cpu].map((gibibytes) => gibibytes * 1024);
    if (memory !== undefined && (memory < least || memory > most || memory % step !== 0)) {
      const message = `must be from ${least} to ${most}, in steps of ${step}, when cpu is ${cpu}`;
      context.addIssue({ code: 'custom', path: ['memory'], message });
    }
    if (streams && catalog_flag === 'none')
      context.addIssue({ code: 'custom', path: ['streams'], message: 'cannot be chosen when catalog_flag is none' });
  });

/** `extract` for a source that names its own tap. */
export const tapExtract = tap.optional();
export type TapSettings = z.output<typeof tap>;

export function memoryOf({ cpu, memory }: TapSettings): number {
  return memory ?? MEMORY[cpu][0] * 1024;
}

function holdsReference(value: unknown): boolean {
  return typeof value === 'object' && value ? Object.values(value).some(holdsReference) : isSecretReference(value);
}
