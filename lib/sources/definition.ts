import { z } from 'zod';
import type { ConnectorSchema } from '../core/config/connectors.ts';
import type { Problem } from '../core/config/explain.ts';
import type { Engines } from '../platform/duckdb/transfer.ts';
import type { CapturedTable } from '../records/captured-tables/settings.ts';
import type { Layout } from './layouts/layout.ts';
import type { Mapped, RawRecord, TenantSettings } from './source.ts';
import type { UsualTap } from './taps/extracted.ts';
import type { Tap } from './taps/tap.ts';
import type { Webhook } from './webhook.ts';

/** The settings that every source has: the user's rules for its records, and when its raw files are sealed. */
interface RequiredSettings {
  tables: object;
  batch: object;
}

/** All that Tributary knows of a type of source. docs/contribute/adding-a-source.md has an example. */
export interface Source<Settings extends RequiredSettings> {
  title: string;
  settings: ConnectorSchema<Settings>;
  /** Mistakes that show only beside the tenant's other sources. Paths start inside the source's settings. */
  problems?(settings: Settings, tenant: TenantSettings): Problem[];

  // How records arrive.

  /** Must also be exported as `webhook` from the folder's webhook.ts, where load-webhook.ts finds it. */
  webhook?: Webhook<Settings>;
  /** Loads the built-in tap, which runs when the settings have `api`. Only an extraction needs the tap's code. */
  loadTap?(): Promise<Tap<Settings>>;
  /** Reads this vendor's records when a third party's tap sends them to a singer source. */
  usualTap?: UsualTap;
  /** The vendor's export files, which a file source reads. Each name is stored, as the topic of raw records. */
  layouts?: Record<string, Layout>;
  /** How records arrive, for a source that has no webhook, stream or extraction. */
  wayIn?: 'tracking' | 'import' | 'target';

  // What records mean.

  /** Throws a RecordError for a record that cannot be read. */
  map(record: RawRecord, settings: Settings, tenant: TenantSettings): Mapped;
  /** For a source that reports changes to rows: its tables, with whatever is built in. */
  tables?(settings: Settings): Record<string, CapturedTable>;
  /** A row's key as it is stored, from any way of writing it. */
  storedKey?(key: string): string;
  /** Whether senders name traits as they like, so that a trait which looks like a consent earns a warning. */
  takesAnyTrait?: boolean;
  /** Whether a payment that is linked to no order counts as a sale. By default it does. */
  isRevenue?(settings: Settings): boolean;
  /**
   * Adds to a merge's `profile_traits` what no single record states. `sources` names the tenant's sources of this type.
   */
  addTraits?(engines: Engines, sources: string[], tenant: TenantSettings): Promise<void>;
  /**
   * Which fields are watched for drift. By default only the top level is, since in a body of the user's own design any
   * object may be a map with people for keys. `nested` watches all, and `optional` lets any field be left out.
   */
  drift?: 'nested' | 'optional' | 'none';
  clues?: Clues<Settings>;

  // How a user connects it.

  /** What to subscribe to at the vendor. */
  topics?(settings: Settings): string[];
  /** The set-up steps. Defaults to those for a sender that posts signed JSON. */
  steps?(stack: StepContext): SetUpStep[];
  /** A webhook that loads, for `tributary init --samples`. */
  sample?(): { topic?: string; body: string };
}

/** How an erasure or an export tells whom a quarantined record is about, when it cannot be mapped. */
export interface Clues<Settings> {
  /** The dotted paths to each type of identifier. They replace the usual paths for that type. */
  paths?(topic: string, settings: Settings): Record<string, string[]>;
  /** The types of identifier that a field may hold, by its name in lower-case letters and digits. */
  typesUnder?(label: string): string[];
  orderId?(topic: string, body: Record<string, unknown>): unknown;
}

/** A step in connecting a source, as plain text and never markup. */
export const setUpStepSchema = z.object({
  text: z.string(),
  code: z.string().optional().describe('A command or a line of code to copy'),
  lists_topics: z.boolean().optional().describe("Whether the source's topics are listed under it"),
});
export type SetUpStep = z.output<typeof setUpStepSchema>;

export interface StepContext {
  tenant: string;
  source: string;
  /** The command that starts the command line, as the user would type it. */
  command: string;
  /** Where senders reach the stack. */
  origin: string;
}

export function keepSecretStep(secret: string): SetUpStep {
  return { text: `Put ${secret} in the secret that this source names in tributary.yml, and deploy.` };
}
